// Areas, towns, measurements and stations by name. Hangul and its spelling in Latin letters find each other.
const INITIALS = "g kk n d tt r m b pp s ss - j jj ch k t p h".split(" ");
const VOWELS = "a ae ya yae eo e yeo ye o wa wae oe yo u wo we wi yu eu ui i".split(" ");
const FINALS = "- k k k n n n t l k m l l l p l m p p t t ng t t k t p t".split(" ");

// Without case, accents or spaces. Hangul falls into its letters, so a half-typed syllable matches too.
const folded = (text) => text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

// The Revised Romanization, with the consonants merged that it changes by their neighbours.
function sound(text) {
  const latin = text.normalize("NFC").replace(/[가-힣]/g, (syllable) => {
    const code = syllable.charCodeAt(0) - 0xac00;
    return INITIALS[Math.floor(code / 588)] + VOWELS[Math.floor(code / 28) % 21] + FINALS[code % 28];
  });
  const merged = { l: "n", r: "n", k: "g", t: "d", p: "b" };
  return folded(latin).replace(/k(?=[rnm])/g, "ng").replace(/[lrktp]/g, (letter) => merged[letter]).replace(/(\D)\1+/g, "$1");
}

const isHangul = (text) => /\p{Script=Hangul}/u.test(text);

// The word for a kind of district, which people as often leave off. 양구 and 대구 keep theirs, as one syllable is no name.
const DISTRICT = /(?<=[가-힣]{2}) ?(?:특별자치시|특별시|광역시|시|군|구|읍|면)$|[- ](?:si|gun|gu|eup|myeon|county|city|district|municipality)$|^(?:city|county) (?:of )?/i;
const PROVINCE = /(?<=[가-힣]{2}) ?(?:특별자치도|도)$|[- ](?:do|province)$/i;

// A name in full, and then without its kind of district. Only an area may drop 도, which on a station means an island.
function formsOf(name, isArea = false) {
  const full = name.normalize("NFC").trim();
  const forms = [full, full.replace(DISTRICT, "")];
  if (isArea && PROVINCE.test(full)) {
    // 제주특별자치도 is also 제주도 and 제주, and 경상북도 is 경북.
    const bare = full.replace(PROVINCE, "");
    forms.push(...(isHangul(full) ? [`${bare}도`, bare.replace(/^(.).([남북])$/, "$1$2")] : []), bare);
  }
  return [...new Set(forms)];
}

// In the order in which one is preferred to another of the same name.
const places = Object.entries({ area: atlas.zones, town: atlas.towns, measurement: atlas.measurements, station: atlas.stations }).flatMap(([kind, entries]) =>
  entries.map((entry) => ({ entry, kind })),
);

function spellingsOf({ entry, kind }) {
  return (entry.spellings ??= [...entry.names, entry.label].map((name) => {
    const forms = formsOf(name, kind === "area");
    // A town has its names in both scripts, and among so many, sounds would match by chance.
    return { name, hangul: isHangul(name), keys: forms.map(folded), sounds: kind === "town" ? [] : forms.map(sound) };
  }));
}

// How well a name matches, the best first. Up to SOUND it is the whole name.
const [FULL, BARE, SOUND, START, PART] = [0, 1, 2, 3, 4];

function closeness(asked, { hangul, keys, sounds }) {
  const across = asked.hangul !== hangul && asked.sounds[0] ? sounds : [];
  if (keys[0] === asked.keys[0]) return FULL;
  if (keys.some((key) => asked.keys.includes(key))) return BARE;
  if (across.some((heard) => asked.sounds.includes(heard))) return SOUND;
  if (keys[0].startsWith(asked.keys.at(-1)) || across[0]?.startsWith(asked.sounds.at(-1))) return START;
  const [name, text] = [keys.at(-1), asked.keys.at(-1)];
  const resembles = name.length >= 4 && (text.startsWith(name) || oneSlipApart(name, text));
  return resembles || keys[0].includes(asked.keys[0]) ? PART : Infinity;
}

// One letter is wrong, missing or extra.
function oneSlipApart(one, other) {
  const [short, long] = one.length <= other.length ? [one, other] : [other, one];
  let same = 0;
  while (same < short.length && short[same] === long[same]) same++;
  return short.slice(same + (short.length === long.length)) === long.slice(same + 1);
}

// The best first. A name `asTyped` goes before a reading as coordinates.
function findNames(text) {
  const forms = formsOf(text);
  const asked = { hangul: isHangul(text), keys: forms.map(folded), sounds: forms.map(sound) };
  if (!asked.keys.every(Boolean)) return [];
  const matches = places.map((place) => {
    const rank = Math.min(...spellingsOf(place).map((spelling) => closeness(asked, spelling)));
    const asTyped = rank === FULL && spellingsOf(place).some(({ name }) => name === text.trim());
    return { ...place, rank, whole: rank <= SOUND, asTyped, namesDistrict: rank === FULL && forms.length > 1 };
  });
  const order = ({ rank, whole, entry }) => 2 * (whole ? 0 : rank) + !entry.place;
  const loosest = matches.some((match) => match.whole) ? START : PART;
  return matches.filter(({ rank }) => rank <= loosest).sort((a, b) => order(a) - order(b));
}

// A town, its county and its station are one place if they lie this close. A village yields its name to any of them.
const [SAME_PLACE_KM, VILLAGE] = [25, 10_000];

function samePlace(one, other) {
  if (one.kind === other.kind) return one === other;
  return kilometresBetween(one.entry, other.entry) <= SAME_PLACE_KM || Boolean(one.entry.box && other.entry.place && inBox(one.entry.box, other.entry.place));
}

// The one place that a whole name means, or null if it may mean several or none.
function placeMeant(matches) {
  const whole = matches.filter((match) => match.whole);
  const preferences = [
    (match) => match.entry.place,
    (match) => match.namesDistrict,
    (match) => match.rank < SOUND,
    (match) => match.kind !== "town" || match.entry.population >= VILLAGE,
  ];
  const likely = preferences.reduce((kept, prefers) => (kept.some(prefers) ? kept.filter(prefers) : kept), whole);
  const [first] = likely;
  if (!first || !likely.every((match) => samePlace(first, match))) return null;
  return whole.find((match) => samePlace(match, first));
}
