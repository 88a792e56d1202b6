// The choices, the search box and the link.
const MOST_MATCHES = 8;
const view = new MapView(byId("map"), byId("scale"), () => {
  reply("");
  refresh();
});
let painted = null;
let pending = Promise.resolve();

const hasHeight = (name) => atlas.packs.some((pack) => pack.name === name && pack.height !== null);

async function showLayer({ name, height, month }) {
  const layer = atlas.layers[name];
  const legend = (month && layer.months) || layer.year;
  const found = view.paint(await reader(name, height, month), legend);
  const keys = legend.labels.map((label, rank) => element("li", { style: `border-color: ${legend.colours[rank]}` }, label));
  byId("legend").querySelector("h3").textContent = layer.title;
  byId("legend").querySelector("ul").replaceChildren(...keys.filter((_, rank) => name !== "flags" || found.has(rank)));
}

async function update() {
  const name = byId("layer").value;
  byId("height").disabled = !hasHeight(name) && !view.picked;
  byId("month").disabled = !atlas.layers[name].months;
  const choice = { name, height: Number(byId("height").value), month: byId("month").disabled ? 0 : Number(byId("month").value) };
  for (const box of byId("overlays").elements) view.overlays[box.id] = box.checked;
  if (view.overlays.shading) view.shading ??= await hillShading();
  if (painted === JSON.stringify(choice)) view.draw();
  else await showLayer(choice);
  if (view.picked) await showPanel(choice, view.picked);
  // Merely opening the page leaves its address alone.
  if (view.picked || painted) writeLink(choice);
  painted = JSON.stringify(choice);
}

function showFailure(error) {
  byId("position").textContent = "The map could not be shown";
  byId("whereabouts").textContent = `It needs a browser from 2023 or later. (${error})`;
}

// Updates run in turn, so a slow one never lands on top of a later choice.
function refresh() {
  byId("explorer").setAttribute("aria-busy", true);
  const mine = (pending = pending.then(update).catch(showFailure));
  mine.then(() => byId("explorer").setAttribute("aria-busy", mine !== pending));
}

function writeLink({ name, height, month }) {
  const at = view.picked ? `at=${[view.picked.point.lat, view.picked.point.lon].map((angle) => Number(angle.toFixed(7)))}&` : "";
  const hash = `#${at}layer=${name}&height=${height}${month ? `&month=${month}` : ""}`;
  byId("link").href = hash;
  byId("share").hidden = !view.picked;
  byId("copy").textContent = "Copy";
  try {
    history.replaceState(null, "", hash);
  } catch {
    // A preview pane may forbid it. The link in the panel still serves.
  }
}

function followLink(hash) {
  const asked = new URLSearchParams(hash.slice(1));
  const problems = [];
  if (asked.has("layer") && !asked.has("month")) asked.set("month", 0);
  for (const id of ["layer", "height", "month"].filter((id) => asked.has(id))) {
    if ([...byId(id).options].some(({ value }) => value === asked.get(id))) byId(id).value = asked.get(id);
    else problems.push(`The link asks for the ${id} ${asked.get(id)}, which this atlas lacks.`);
  }
  if (asked.has("at")) {
    const [lat, lon] = asked.get("at").match(/^(-?[\d.]+),(-?[\d.]+)$/)?.slice(1).map(Number) ?? [];
    if (placeAt({ lat, lon })) view.goTo({ lat, lon });
    else problems.push(`The link's place, ${asked.get("at")}, is not on this map.`);
  }
  reply(problems.join(" "), true);
  refresh();
}

function reply(message, isProblem = false, matches = []) {
  Object.assign(byId("found"), { textContent: message, className: message && isProblem ? "notice" : "quiet" });
  const buttons = matches.slice(0, MOST_MATCHES).map((match) => {
    const kind = element("span", { className: "quiet" }, ` ${match.kind}${match.entry.place ? "" : ", off the map"}`);
    return element("button", { onclick: () => goToName(match) }, match.entry.label, kind);
  });
  byId("matches").replaceChildren(...buttons, matches.length > MOST_MATCHES ? `and ${matches.length - MOST_MATCHES} more` : "");
}

function goToName({ entry, kind }, others = []) {
  const place = placeAt(entry);
  if (place) view.goTo({ lat: entry.lat, lon: entry.lon }, place);
  const where = place ? `The ${kind} ${entry.label}: ${degreesText(entry)}.` : `The ${kind} ${entry.label} is outside this map.`;
  reply(where + (others.length ? " Others that match:" : ""), !place, others);
}

const suggestions = (text) => (/\d[.,°]/.test(text) ? [] : findNames(text));

function search(text) {
  if (/#(at|layer)=/.test(text)) return followLink(text.slice(text.indexOf("#")));
  const [best, ...others] = findNames(text);
  const read = best?.exact ? null : readCoordinates(text);
  if (read?.point) view.goTo(read.point, read.place);
  if (read) return reply(read.message, !read.point);
  // "33.5" is half a position, and not station 335.
  if (best && (best.exact || /\p{L}/u.test(text))) return goToName(best, others);
  const example = Object.values(degreesAt([grid.width / 2, grid.height / 2])).map((angle) => angle.toFixed(3)).join(", ");
  const problem = /^https?:/i.test(text) ? "This address holds no coordinates." : "This is not a position, nor the name of a station or measurement. The page knows no other names.";
  reply(`${problem} Give latitude and longitude, such as ${example}. In Google Maps, a right click or a long press shows them.`, true, suggestions(text));
}

byId("finder").onsubmit = (event) => {
  event.preventDefault();
  const text = byId("search").value.trim();
  if (text) search(text);
  // A phone's keyboard would hide the map.
  if (byId("found").className !== "notice" && matchMedia("(pointer: coarse)").matches) byId("search").blur();
};
byId("search").oninput = ({ target: { value } }) => reply("", false, suggestions(value));
byId("choices").onchange = byId("overlays").onchange = refresh;
byId("zoom-in").onclick = () => {
  if (view.picked) view.centre = centreOf(squareOf(view.picked.place));
  view.zoomBy(2);
};
byId("zoom-out").onclick = () => view.zoomBy(0.5);
byId("copy").onclick = async () => {
  try {
    await navigator.clipboard.writeText(byId("link").href);
    byId("copy").textContent = "Copied";
  } catch {
    prompt("Copy this link", byId("link").href);
  }
};
// A jump within the page must not cost the address its place.
for (const anchor of document.querySelectorAll("a[href^='#']")) {
  anchor.onclick = (event) => {
    event.preventDefault();
    const isPlace = anchor.hash.includes("=");
    if (isPlace) followLink(anchor.hash);
    byId(isPlace ? "explorer" : anchor.hash.slice(1)).scrollIntoView();
  };
}
onhashchange = () => followLink(location.hash);
followLink(location.hash);
