// The Dive panel: from a spot in the picture to the minibrot there, or part of the way.
import { describe, make, onPress, part } from './dom.js';
import { count, magnification, magnitude, scientific } from './format.js';
import { CENTRE } from './motion.js';
import { openPanel } from './panels.js';
import { withColours } from './scene.js';
import { Task } from './task.js';

/** @import { Scene } from './api.js' */
/** @import { Point } from './motion.js' */
/** @import { Session } from './session.js' */

/** @typedef {{period: number, size: string, stops: {depth: number, scene: Scene}[]}} Minibrot */

/**
 * @typedef {object} Centre a Misiurewicz point
 * @property {number} preperiod
 * @property {number} period
 * @property {string} repeat_zoom
 * @property {number} repeat_degrees
 * @property {Scene} scene
 */

const RADIUS = 1 / 20; // of the search, in heights of the picture

/** @type {Record<number, string>} */
const DEPTH_NAMES = { 0.5: 'Half', 0.75: '3/4', 0.875: '7/8', 1: 'Minibrot' };

/**
 * @param {Session} session
 * @param {Minibrot} minibrot
 */
function offer(session, { period, size, stops }) {
    describe(part('minibrot-facts', HTMLElement),
        [['Period', count(period)], ['Size', ...magnitude(size)]]);
    const buttons = stops.map(({ depth, scene }) => {
        const power = make('sup', {}, String(scientific(scene['view.zoom']).exponent));
        const button = make('button', { value: scene['view.zoom'] }, DEPTH_NAMES[depth],
            make('small', {}, ' 10', power));
        button.addEventListener('click', () => session.jump(withColours(scene, session.scene)));
        return button;
    });
    part('stops', HTMLElement).replaceChildren(...buttons);
    buttons.at(-1)?.click();
}

/**
 * @param {Session} session
 * @param {Centre} centre
 */
function centreOn(session, { preperiod, period, repeat_zoom, repeat_degrees, scene }) {
    describe(part('minibrot-facts', HTMLElement), [
        ['Preperiod and period', `${count(preperiod)} and ${count(period)}`],
        ['Repeats after', ...magnification(repeat_zoom), ` and ${repeat_degrees.toFixed(1)}°`],
    ]);
    part('stops', HTMLElement).replaceChildren();
    session.jump(withColours(scene, session.scene));
}

/**
 * @param {Session} session
 * @returns {(point: Point) => Promise<void>} dives there
 */
export function setUpDive(session) {
    const task = new Task('dive-task');
    const [panel, sight] = [part('dive', HTMLElement), part('sight', HTMLElement)];

    /**
     * @param {Point} point
     * @param {'minibrot' | 'misiurewicz'} kind
     */
    const dive = async ({ x, y }, kind = 'minibrot') => {
        openPanel('dive');
        const scene = await session.settled();
        const [width, height] = [Number(scene['image.width']), Number(scene['image.height'])];
        const pixel = [(width - 1) / 2 + x * height, (height - 1) / 2 + y * height];
        const outcome = await task.run('find', scene,
            { circle: `${pixel},${RADIUS * height}`, kind });
        if (!outcome)
            return;
        part('minibrot', HTMLElement).hidden = false;
        if (kind === 'minibrot')
            offer(session, /** @type {Minibrot} */ (outcome.result));
        else
            centreOn(session, /** @type {Centre} */ (outcome.result));
    };

    // The ring would only be in the way of a view that the dive has just arrived at.
    const mark = () => {
        const buttons = [...part('stops', HTMLElement).querySelectorAll('button')];
        for (const button of buttons)
            button.ariaPressed = String(button.value === session.scene['view.zoom']);
        sight.hidden = panel.hidden || buttons.some((button) => button.ariaPressed === 'true');
    };
    sight.style.setProperty('--radius', String(RADIUS));
    session.addEventListener('scene', mark);
    panel.addEventListener('open', mark);
    panel.addEventListener('close', mark);
    onPress('dive-here', () => dive(CENTRE));
    onPress('centre-here', () => dive(CENTRE, 'misiurewicz'));
    return dive;
}
