// Which buses and branches lie nearest to a point of a map. Points are in the units of the drawing.

const REACH_PIXELS = 30;
const SAME_PLACE_PIXELS = 2;
const BUS_ROOM_PIXELS = 12;

// A path is a dot, a line or one arc. Returns the point at each share of the way along it.
function curveOf(path) {
  const numbers = path.match(/-?[\d.]+/g).map(Number);
  const start = numbers.slice(0, 2);
  const end = numbers.length < 4 ? start : numbers.slice(-2);
  const control = numbers.length === 6 ? numbers.slice(2, 4) : [0, 1].map((k) => (start[k] + end[k]) / 2);
  return (t) => [0, 1].map((k) => (1 - t) ** 2 * start[k] + 2 * t * (1 - t) * control[k] + t ** 2 * end[k]);
}

function distanceToSegment([x, y], [x1, y1], [x2, y2]) {
  const along = ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1);
  const share = Math.min(1, Math.max(0, along));
  return Math.hypot(x1 + share * (x2 - x1) - x, y1 + share * (y2 - y1) - y);
}

// A branch leaves its ends to its buses, but keeps its middle third however short it is.
function distanceTo(place, point, busRoom) {
  const at = (place.curve ??= curveOf(place.path));
  const [start, end] = [at(0), at(1)];
  const trim = Math.min(1 / 3, busRoom / Math.hypot(end[0] - start[0], end[1] - start[1]));
  return Math.min(distanceToSegment(point, at(trim), at(0.5)), distanceToSegment(point, at(0.5), at(1 - trim)));
}

// The nearest comes first, and then any that it hides. Far from all places there are none.
function placesAt(point, unitsPerPixel, places) {
  const drawn = places.filter((place) => place.path);
  const distances = drawn.map((place) => distanceTo(place, point, BUS_ROOM_PIXELS * unitsPerPixel) / unitsPerPixel);
  const least = distances.reduce((a, b) => Math.min(a, b), REACH_PIXELS);
  const near = [...drawn.keys()].filter((k) => distances[k] <= least + SAME_PLACE_PIXELS);
  return near.sort((a, b) => distances[a] - distances[b]).map((k) => drawn[k]);
}
