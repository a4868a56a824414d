// Steering by wheel, mouse, fingers and keys.
import { CENTRE, about, degreesOf, length, minus, over, slide } from './motion.js';

/** @import { Move, Point } from './motion.js' */
/** @import { Session } from './session.js' */
/** @import { Stage } from './stage.js' */

const WHEEL_PIXELS_TO_DOUBLE = 200;
const PINCH_PIXELS_TO_DOUBLE = 60; // a touchpad's pinch comes as a wheel with Ctrl held
const PIXELS_IN_WHEEL_UNIT = [1, 33, 400]; // by WheelEvent.deltaMode
const TWIST_DEGREES = 12; // that two fingers must turn before the picture follows

/**
 * The move that a key stands for, if any. Shift makes the arrows fine.
 * @param {KeyboardEvent} event
 * @returns {Move | undefined}
 */
export function moveForKey({ key, shiftKey }) {
    const step = shiftKey ? 1 / 64 : 1 / 8;
    switch (key) {
    case 'ArrowLeft': return slide({ x: -step, y: 0 }, CENTRE);
    case 'ArrowRight': return slide({ x: step, y: 0 }, CENTRE);
    case 'ArrowUp': return slide({ x: 0, y: -step }, CENTRE);
    case 'ArrowDown': return slide({ x: 0, y: step }, CENTRE);
    case '+': case '=': return about(CENTRE, 2);
    case '-': case '_': return about(CENTRE, 1 / 2);
    case 'PageUp': return about(CENTRE, 10);
    case 'PageDown': return about(CENTRE, 1 / 10);
    case '[': return about(CENTRE, 1, 15);
    case ']': return about(CENTRE, 1, -15);
    default: return undefined;
    }
}

/** @type {(p: Point, q: Point) => Point} */
const between = (p, q) => ({ x: (p.x + q.x) / 2, y: (p.y + q.y) / 2 });

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Stage} stage
 * @param {Session} session
 */
function followPointers(canvas, stage, session) {
    /** @type {Map<number, Point>} */
    const held = new Map();
    let twist = 0;

    /** @type {(from: Point, to: Point, other: Point) => Move} */
    const pinch = (from, to, other) => {
        const change = over(minus(to, other), minus(from, other));
        const turning = Math.abs(twist) > TWIST_DEGREES;
        if (!turning)
            twist += degreesOf(change);
        return {
            from: between(from, other),
            to: between(to, other),
            factor: length(change),
            degrees: turning ? degreesOf(change) : 0,
        };
    };

    canvas.addEventListener('pointerdown', (event) => {
        if (event.button !== 0 || held.size === 2)
            return;
        canvas.setPointerCapture(event.pointerId);
        held.set(event.pointerId, stage.pointAt(event));
        twist = 0;
    });
    canvas.addEventListener('pointermove', (event) => {
        const [from, to] = [held.get(event.pointerId), stage.pointAt(event)];
        if (!from || length(minus(to, from)) === 0)
            return;
        const other = [...held.values()].find((point) => point !== from);
        held.set(event.pointerId, to);
        document.body.classList.add('dragging');
        const move = other
            ? pinch(from, to, other)
            : event.shiftKey ? about(CENTRE, 1, degreesOf(over(to, from))) : slide(from, to);
        // Two fingers on one spot, or a turn from the very centre, have no direction.
        if (move.factor > 0 && Number.isFinite(move.factor + move.degrees))
            session.move(move, false);
    });
    canvas.addEventListener('lostpointercapture', (event) => {
        held.delete(event.pointerId);
        document.body.classList.toggle('dragging', held.size > 0);
    });
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Stage} stage
 * @param {Session} session
 */
export function setUpGestures(canvas, stage, session) {
    followPointers(canvas, stage, session);
    canvas.addEventListener('wheel', (event) => {
        event.preventDefault();
        const pixels = event.deltaY * PIXELS_IN_WHEEL_UNIT[event.deltaMode];
        const octaves = -pixels / (event.ctrlKey ? PINCH_PIXELS_TO_DOUBLE : WHEEL_PIXELS_TO_DOUBLE);
        if (octaves !== 0) {
            const factor = 2 ** Math.max(-3, Math.min(3, octaves));
            session.move(about(stage.pointAt(event), factor), true);
        }
    }, { passive: false });
    canvas.addEventListener('dblclick', (event) => {
        const factor = event.shiftKey ? 1 / 4 : 4;
        session.move({ ...slide(stage.pointAt(event), CENTRE), factor }, true);
    });
}
