// The page's address, which keeps the place, the choices and the view.
const overlayBoxes = [...byId("overlays").elements];
const pairText = ({ lat, lon }) => [lat, lon].map((angle) => Number(angle.toFixed(7))).join();

function pairOf(text) {
  const [lat, lon] = text.match(/^(-?[\d.]+),(-?[\d.]+)$/)?.slice(1).map(Number) ?? [];
  return { lat, lon };
}

function writeLink() {
  const { name, height, month } = chosen();
  const parts = {
    at: view.picked && pairText(view.picked.point),
    layer: name,
    height,
    month,
    // In metres, and rounded up, so that the whole map stays whole.
    span: Math.ceil(view.span * grid.resolution),
    centre: view.zoom > 1 && pairText(degreesAt(view.centre)),
    hide: overlayBoxes.filter((box) => !box.checked).map((box) => box.id).join(),
    // Brackets would end the link in a chat.
    ...(view.picked?.named && { [view.picked.named.kind]: encodeURIComponent(view.picked.named.entry.label).replaceAll("(", "%28").replaceAll(")", "%29") }),
  };
  const hash = `#${Object.entries(parts).filter(([, value]) => value).map((part) => part.join("=")).join("&")}`;
  byId("link").href = hash;
  byId("copy").textContent = "Copy link";
  try {
    history.replaceState(null, "", hash);
  } catch {
    // A preview pane may forbid it. The link in the panel still serves.
  }
}

// The named place that a link speaks of. Two may share a name.
function namedIn(asked, point) {
  const alike = places.filter(({ kind, entry }) => asked.get(kind) === entry.label);
  return alike.sort((a, b) => kilometresBetween(a.entry, point) - kilometresBetween(b.entry, point))[0];
}

function followLink(hash) {
  const asked = new URLSearchParams(hash.slice(1));
  const problems = [];
  if (asked.has("layer")) {
    if (!asked.has("month")) asked.set("month", 0);
    for (const box of overlayBoxes) box.checked = !asked.get("hide")?.split(",").includes(box.id);
    view.picked = null;
  }
  for (const id of ["layer", "height", "month"].filter((id) => asked.has(id))) {
    if ([...byId(id).options].some(({ value }) => value === asked.get(id))) byId(id).value = asked.get(id);
    else problems.push(`The link asks for the ${id} ${asked.get(id)}, which this atlas lacks.`);
  }
  if (asked.has("at")) {
    const point = pairOf(asked.get("at"));
    if (placeAt(point)) view.goTo(point, { named: namedIn(asked, point) });
    else {
      view.picked = null;
      problems.push(`The link's place, ${asked.get("at")}, is not on this map.`);
    }
  }
  if (asked.get("span") > 0) view.show(placeAt(pairOf(asked.get("centre") ?? "")) ?? view.centre, asked.get("span") / grid.resolution);
  reply(problems.join(" "), true);
  refresh();
}
