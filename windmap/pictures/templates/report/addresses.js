// The position in an address from Google, Apple, Kakao or Naver Maps, or from OpenStreetMap.
const EQUATORIAL_RADIUS = 6378137;

const latitudeFirst = (lat, lon) => ({ lat, lon });

// Naver's maps are of Korea, in degrees in either order or in the metres of Web Mercator.
function fromNaver(x, y) {
  if (x > 360) return { lat: Math.atan(Math.sinh(y / EQUATORIAL_RADIUS)) / DEGREE, lon: x / EQUATORIAL_RADIUS / DEGREE };
  return { lat: Math.min(x, y), lon: Math.max(x, y) };
}

// Kakao counts steps of 0.4 m in EPSG:5181, a transverse Mercator about 38° N, 127° E. This is Krüger's series for GRS 80.
function fromKakao(x, y) {
  const [n, radius, northOfEquator] = [0.001679220395, 6367449.146, 4207498.019];
  const [north, east] = [(y / 2.5 - 500_000 + northOfEquator) / radius, (x / 2.5 - 200_000) / radius];
  const beta = n / 2 - (2 * n ** 2) / 3;
  const [xi, eta] = [north - beta * Math.sin(2 * north) * Math.cosh(2 * east), east - beta * Math.cos(2 * north) * Math.sinh(2 * east)];
  const chi = Math.asin(Math.sin(xi) / Math.cosh(eta));
  const lat = chi + (2 * n - (2 * n ** 2) / 3) * Math.sin(2 * chi) + ((7 * n ** 2) / 3) * Math.sin(4 * chi);
  return { lat: lat / DEGREE, lon: 127 + Math.atan2(Math.sinh(eta), Math.cos(xi)) / DEGREE };
}

// Two parameters, in whichever order the address has them.
const parameters = (first, second, site = "") => new RegExp(String.raw`^(?=.*${site})(?=.*[?&]${first}=(-?[\d.]+))(?=.*[?&]${second}=(-?[\d.]+))`, "i");

// The first that matches counts. A pin goes before the middle of the view.
const PINS = [
  [/.*!3d(-?[\d.]+)!4d(-?[\d.]+)/, latitudeFirst],
  [/naver.*\/(?:address|coordinates?|search)\/([\d.]+),([\d.]+)/, fromNaver],
  [parameters("x", "y", "naver"), fromNaver],
  [/(?:kakao|daum).*\/link\/(?:map|to|roadview)\/(?:[^/]*,)?([\d.]+), ?([\d.]+)/, latitudeFirst],
  [/^kakaomap:.*[?&]e?p=([\d.]+),([\d.]+)/, latitudeFirst],
  [parameters("urlX", "urlY"), fromKakao],
  [parameters("m?lat", "(?:m?lon|lng)"), latitudeFirst],
  [/(?:[?&](?:q|query|coordinate|daddr|destination)=|\/(?:place|search)\/)(-?[\d.]+),[+ ]*(-?[\d.]+)/, latitudeFirst],
  [/^(?=.*apple)(?=.*[?&](?:q|address)=).*[?&]ll=(-?[\d.]+),[+ ]*(-?[\d.]+)/, latitudeFirst],
  [/^geo:(-?[\d.]+),(-?[\d.]+)/, latitudeFirst],
];
const VIEWS = [
  // Naver's "c=15.00,0,0,0,dh" is a zoom alone.
  [/naver.*[?&]c=(\d{3}[\d.]*),([\d.]+)/, fromNaver],
  [/(?:@|[?&](?:s?ll|center)=)(-?[\d.]+),[+ ]*(-?[\d.]+)/, latitudeFirst],
  [/#map=[\d.]+\/(-?[\d.]+)\/(-?[\d.]+)/, latitudeFirst],
];

const isAddress = (text) => /^(geo:|www\.|@|(m\.)?maps?\.)|:\/\/|\/maps\b/i.test(text);

// { point, pinned }, or null if the address holds no position.
function readAddress(text) {
  const address = text.replace(/%2c/gi, ",").replace(/%20/g, " ").replace(/&amp;/g, "&");
  for (const form of [...PINS, ...VIEWS]) {
    const [pattern, toDegrees] = form;
    const numbers = address.match(pattern)?.slice(1).map(Number);
    if (numbers?.every(Number.isFinite)) return { point: toDegrees(...numbers), pinned: PINS.includes(form) };
  }
  return null;
}
