// Stations and measurements by name. Hangul and its spelling in Latin letters find each other.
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
const named = [
  ...atlas.measurements.map((entry) => ({ entry, kind: "measurement" })),
  ...atlas.stations.map((entry) => ({ entry, kind: "station" })),
].flatMap((item) => [...item.entry.names, item.entry.label].map((name) => ({ ...item, name, key: folded(name), sound: sound(name) })));

// The best first. `exact` is a whole name as typed, which goes before a reading as coordinates.
function findNames(text) {
  const [key, heard, hangul] = [folded(text), sound(text), isHangul(text)];
  if (!key) return [];
  const ranked = named.map((item) => {
    const across = heard && hangul !== isHangul(item.name);
    const tests = [
      item.name === text.trim(),
      item.key === key,
      across && item.sound === heard,
      item.key.startsWith(key),
      across && item.sound.startsWith(heard),
      item.key.includes(key),
    ];
    return { ...item, rank: tests.indexOf(true), exact: tests[0] };
  });
  const best = new Map();
  for (const item of ranked.filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank || !a.entry.place - !b.entry.place)) {
    if (!best.has(item.entry)) best.set(item.entry, item);
  }
  return [...best.values()];
}
