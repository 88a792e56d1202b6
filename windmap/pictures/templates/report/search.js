// The search box. Only a whole name of one place is followed; any other match is offered.
const MOST_MATCHES = 8;

function matchButton(match, _, matches) {
  const { entry, kind } = match;
  const hasTwin = matches.some((other) => other !== match && other.entry.label === entry.label);
  const city = hasTwin && nearestTo(entry, atlas.towns.filter((town) => town.population > Math.max(entry.population ?? 0, 5 * VILLAGE)));
  const note = [kind, !entry.place && "off the map", city && wayFrom(city, entry, city.names[0])].filter(Boolean).join(", ");
  return element("button", { onclick: () => goToName(match) }, entry.label, element("span", { className: "quiet" }, ` ${note}`));
}

function reply(message, isProblem = false, matches = []) {
  Object.assign(byId("found"), { textContent: message, className: message && isProblem ? "notice" : "quiet" });
  byId("matches").replaceChildren(...matches.slice(0, MOST_MATCHES).map(matchButton), matches.length > MOST_MATCHES ? `and ${matches.length - MOST_MATCHES} more` : "");
}

// The figures of the place before must not pass for the answer.
function refuse(message, matches = []) {
  view.picked = null;
  reply(message, true, matches);
  refresh();
}

function goToName(named, others = []) {
  const { entry, kind } = named;
  if (!entry.place) return refuse(`The ${kind} ${entry.label} is outside this map.`, others);
  const tell = (where) => reply(`The ${kind} ${entry.label}${where}.${others.length ? " Others that match:" : ""}`, false, others);
  if (kind !== "area") {
    view.goTo({ lat: entry.lat, lon: entry.lon }, { named });
    return tell(`: ${degreesText(entry)}`);
  }
  inTurn(async () => {
    const wind = await windOfZone(entry, chosen().height);
    view.showBox(entry.box);
    view.pick(wind?.best ?? entry.place, { named });
    tell(wind ? ", with its windiest cell marked" : "");
  });
}

// "33.5" is half a position, and not station 335.
const suggestions = (text) => (/\d[.,°]/.test(text) ? [] : findNames(text));

function search(text) {
  if (/#(at|layer)=/.test(text)) return followLink(text.slice(text.indexOf("#")));
  const matches = findNames(text);
  const isName = matches.some((match) => match.asTyped);
  const read = isName ? null : readCoordinates(text);
  if (read && !read.point) return refuse(read.message);
  if (read) {
    view.goTo(read.point, { place: read.place });
    return reply(read.message);
  }
  const offered = isName ? matches : suggestions(text);
  const meant = placeMeant(offered);
  if (meant) return goToName(meant, offered.filter((match) => match !== meant && (match.whole || (match.kind === "area" && match.rank === START))));
  if (offered[0]?.whole) return refuse("Several places have this name. Choose one:", offered.filter((match) => match.whole));
  if (offered.length) return refuse("No place on this map has just this name. Did you mean one of these?", offered);
  const example = Object.values(degreesAt([grid.width / 2, grid.height / 2])).map((angle) => angle.toFixed(3)).join(", ");
  const problem = isAddress(text) ? "This address holds no coordinates." : "This is not a position, nor a name that this map knows.";
  refuse(`${problem} Give a town nearby, or latitude and longitude, such as ${example}. In most map apps, a right click or a long press shows them.`);
}
