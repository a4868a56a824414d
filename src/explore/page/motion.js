// Pans, zooms and turns of the screen, as maps z -> a z + b of complex numbers. Points count from
// the window's centre, rightward and downward, in units of its height. Nothing here knows of c.

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{a: Point, b: Point}} Motion */

/**
 * A motion in the form that the engine takes: what was at `from` goes to `to`, larger by `factor`
 * and turned anticlockwise by `degrees`.
 * @typedef {{from: Point, to: Point, factor: number, degrees: number}} Move
 */

/** @type {Point} */
export const CENTRE = { x: 0, y: 0 };

/** @type {Motion} */
export const STILL = { a: { x: 1, y: 0 }, b: CENTRE };

/** @type {(p: Point, q: Point) => Point} */
const plus = (p, q) => ({ x: p.x + q.x, y: p.y + q.y });

/** @type {(p: Point, q: Point) => Point} */
export const minus = (p, q) => ({ x: p.x - q.x, y: p.y - q.y });

/** @type {(p: Point, q: Point) => Point} */
const times = (p, q) => ({ x: p.x * q.x - p.y * q.y, y: p.x * q.y + p.y * q.x });

/** @type {(p: Point) => number} */
export const length = (p) => Math.hypot(p.x, p.y);

/** @type {(p: Point, q: Point) => Point} */
export const over = (p, q) => times(p, { x: q.x / length(q) ** 2, y: -q.y / length(q) ** 2 });

/** @type {(size: number, angle: number) => Point} */
const polar = (size, angle) => ({ x: size * Math.cos(angle), y: size * Math.sin(angle) });

/**
 * Anticlockwise as seen, since y points down.
 * @type {(p: Point) => number}
 */
export const degreesOf = (p) => -Math.atan2(p.y, p.x) * 180 / Math.PI;

/** @type {(motion: Motion, p: Point) => Point} */
export const apply = (motion, p) => plus(times(motion.a, p), motion.b);

/** @type {(first: Motion, second: Motion) => Motion} */
export const chain = (first, second) =>
    ({ a: times(second.a, first.a), b: apply(second, first.b) });

/** @type {(motion: Motion) => Motion} */
export const invert = ({ a, b }) => ({ a: over(STILL.a, a), b: over(minus(CENTRE, b), a) });

/**
 * The given share of a motion, along the spiral about its fixed point.
 * @param {Motion} motion
 * @param {number} share
 * @returns {Motion}
 */
export function portion({ a, b }, share) {
    const part = polar(length(a) ** share, Math.atan2(a.y, a.x) * share);
    const growth = minus(a, STILL.a);
    const ratio = length(growth) < 1e-9 ? { x: share, y: 0 } : over(minus(part, STILL.a), growth);
    return { a: part, b: times(b, ratio) };
}

/** @type {(point: Point, factor: number, degrees?: number) => Move} */
export const about = (point, factor, degrees = 0) => ({ from: point, to: point, factor, degrees });

/** @type {(from: Point, to: Point) => Move} */
export const slide = (from, to) => ({ from, to, factor: 1, degrees: 0 });

/**
 * @param {Move} move
 * @returns {Motion}
 */
export function motionOf({ from, to, factor, degrees }) {
    const a = polar(factor, -degrees * Math.PI / 180);
    return { a, b: minus(to, times(a, from)) };
}

/**
 * One move that does both. A run of zooms about one point keeps that point to the last bit, which
 * is what lets the engine hold it still at any depth.
 * @param {Move} first
 * @param {Move} second
 * @returns {Move}
 */
export function merge(first, second) {
    const from = plus(first.from, over(minus(second.from, first.to), motionOf(first).a));
    return {
        from,
        to: second.to,
        factor: first.factor * second.factor,
        degrees: first.degrees + second.degrees,
    };
}
