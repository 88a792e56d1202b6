// The choices and the buttons, and the start.
const view = new MapView(byId("map"), byId("scale"), {
  onPick() {
    reply("");
    refresh();
  },
  onMove: writeLink,
});
let painted = null;
let pending = Promise.resolve();

const hasHeight = (name) => atlas.packs.some((pack) => pack.name === name && pack.height !== null);

function chosen() {
  const name = byId("layer").value;
  return { name, height: Number(byId("height").value), month: atlas.layers[name].months ? Number(byId("month").value) : 0 };
}

async function showLayer({ name, height, month }) {
  const layer = atlas.layers[name];
  const legend = legendOf(layer, month);
  const found = view.paint(await reader(name, height, month), legend);
  const keys = legend.labels.map((label, rank) => element("li", { style: `border-color: ${legend.colours[rank]}` }, label));
  byId("legend").querySelector("h3").textContent = layer.title + (hasHeight(name) ? ` at ${height}\u00a0m` : "") + (month ? `, ${periodName(month)}` : "");
  byId("legend").querySelector("ul").replaceChildren(...keys.filter((_, rank) => name !== "flags" || found.has(rank)));
}

async function update() {
  const choice = chosen();
  byId("height").disabled = !hasHeight(choice.name) && !view.picked;
  byId("month").disabled = !atlas.layers[choice.name].months;
  for (const box of overlayBoxes) view.overlays[box.id] = box.checked;
  if (view.overlays.shading) view.shading ??= await hillShading();
  if (painted === JSON.stringify(choice)) view.draw();
  else await showLayer(choice);
  if (view.picked) await showPanel(choice, view.picked);
  else clearPanel();
  // Merely opening the page leaves its address alone.
  if (location.hash.includes("=") || view.picked || painted) writeLink();
  painted = JSON.stringify(choice);
}

function showFailure(error) {
  reply(`The map could not be shown. It needs a browser from 2023 or later. (${error})`, true);
}

// Tasks run in turn, so a slow one never lands on top of a later choice.
function inTurn(task) {
  byId("explorer").setAttribute("aria-busy", true);
  const mine = (pending = pending.then(task).catch(showFailure));
  mine.then(() => byId("explorer").setAttribute("aria-busy", mine !== pending));
}

const refresh = () => inTurn(update);

function submit() {
  const text = byId("search").value.trim();
  if (text) search(text);
  // A phone's keyboard would hide the map.
  if (byId("found").className !== "notice" && matchMedia("(pointer: coarse)").matches) byId("search").blur();
}

function start() {
  byId("finder").onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  byId("search").oninput = ({ target: { value } }) => reply("", false, suggestions(value));
  byId("choices").onchange = byId("overlays").onchange = refresh;
  byId("zoom-in").onclick = () => view.show(view.picked ? centreOf(squareOf(view.picked.place)) : view.centre, view.span / 2);
  byId("zoom-out").onclick = () => view.show(view.centre, 2 * view.span);
  byId("copy").onclick = async () => {
    writeLink();
    try {
      await navigator.clipboard.writeText(byId("link").href);
      byId("copy").textContent = "Copied";
    } catch {
      prompt("Copy this link", byId("link").href);
    }
  };
  byId("print").onclick = () => pending.then(() => print());
  onbeforeprint = () => view.putOnPaper();
  onafterprint = () => view.putOnScreen();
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
  if (byId("finder").dataset.waiting) submit();
}

bandReader("sea", null, 0).then((isSea) => {
  view.isSea = isSea;
  start();
}).catch((error) => inTurn(() => showFailure(error)));
