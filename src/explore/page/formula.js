// The Formula panel: named maps, a typed one, Julia sets and unskewing.
import * as api from './api.js';
import { onPress, onSubmit, part } from './dom.js';
import { CENTRE, slide } from './motion.js';
import { clearComplaint, complain } from './notices.js';
import { isJulia, only, wholeSet } from './scene.js';
import { moveQuery } from './session.js';
import { Task } from './task.js';
import { Cards, thumbnail } from './thumbnails.js';

/** @import { Point } from './motion.js' */
/** @import { Session } from './session.js' */
/** @import { Stage } from './stage.js' */

const PREVIEW = { 'view.iterations': '300' };
const CLICK_PIXELS = 4; // past which a press is a drag

/**
 * The whole set of a formula, in the colours of `scene`.
 * @type {(scene: api.Scene, formula: api.Scene, aspect?: number) => api.Scene}
 */
const whole = (scene, formula, aspect = innerWidth / innerHeight) =>
    ({ ...only(scene, 'colour.'), ...formula, ...wholeSet(formula, aspect) });

/**
 * While it is on, a corner shows the Julia set of the point under the pointer.
 * @param {Session} session
 * @param {Stage} stage
 * @returns {() => void} turns it on or off, or leaves a Julia set
 */
function setUpJulia(session, stage) {
    const [canvas, inset] = [part('picture', HTMLCanvasElement), part('julia', HTMLButtonElement)];
    const toggle = part('pick-julia', HTMLButtonElement);
    let [pointed, drawn] = /** @type {(Point | undefined)[]} */ ([]);
    let pressed = { clientX: 0, clientY: 0 };

    /** @param {Point} point */
    const formulaAt = async (point) => {
        const centring = moveQuery(slide(point, CENTRE), session.scene);
        const { scene } = await api.change(session.scene, centring);
        return {
            'formula.map': scene['formula.map'],
            'formula.julia': 'true',
            'formula.real': scene['view.real'],
            'formula.imag': scene['view.imag'],
        };
    };

    // One picture at a time, always of the newest point.
    /** @param {Point} point */
    const preview = async (point) => {
        const busy = pointed !== drawn;
        pointed = point;
        while (!busy && pointed !== drawn) {
            const now = pointed;
            await formulaAt(now).then(async (formula) => {
                part('julia-picture', HTMLImageElement).src = await thumbnail(
                    { ...whole(session.scene, formula, 16 / 9), ...PREVIEW }, 256,
                    new AbortController().signal);
            }).catch(complain);
            drawn = now;
        }
    };

    /** @param {boolean} on */
    const pick = (on) => {
        inset.hidden = !on;
        toggle.ariaPressed = String(on);
        if (on)
            preview({ ...CENTRE });
    };

    /** @param {Point} point */
    const open = (point) => formulaAt(point).then((formula) => {
        pick(false);
        session.jump(whole(session.scene, formula));
    }, complain);

    canvas.addEventListener('pointermove', (event) =>
        inset.hidden || event.buttons || preview(stage.pointAt(event)));
    canvas.addEventListener('pointerdown', (event) => (pressed = event));
    canvas.addEventListener('pointerup', (event) => {
        const moved = Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY);
        // A finger cannot hover, so its tap previews, and a tap on the preview opens.
        if (!inset.hidden && event.button === 0 && moved < CLICK_PIXELS)
            (event.pointerType === 'touch' ? preview : open)(stage.pointAt(event));
    });
    onPress('julia', () => open(pointed ?? CENTRE));
    session.addEventListener('scene', () => {
        toggle.textContent = isJulia(session.scene) ? 'Leave the Julia set' : 'Pick a Julia set';
        if (isJulia(session.scene))
            pick(false);
    });

    const press = () => {
        const { scene } = session;
        if (!isJulia(scene))
            return pick(inset.hidden);
        return session.jump({
            ...whole(scene, only(scene, 'formula.map')),
            'view.real': scene['formula.real'],
            'view.imag': scene['formula.imag'],
        });
    };
    onPress('pick-julia', press);
    return press;
}

/**
 * @param {Session} session
 * @param {Stage} stage
 * @param {api.Start} start
 * @returns {() => void} what the key for Julia sets does
 */
export function setUpFormula(session, stage, { formulas, defaults }) {
    const [panel, typed] = [part('formula', HTMLElement), part('map', HTMLInputElement)];
    const cards = new Cards(part('formulas', HTMLElement), 160);
    /** @param {string} map */
    const choose = (map) => {
        clearComplaint();
        session.jump(whole(session.scene, { 'formula.map': map }));
    };
    panel.addEventListener('open', () => cards.show(Object.entries(formulas).map(([name, map]) => ({
        name,
        title: map,
        scene: { ...whole(defaults, { 'formula.map': map }, 16 / 9), ...PREVIEW },
        choose: () => choose(map),
    }))));
    panel.addEventListener('close', () => cards.stop());
    onSubmit('map-form', () => choose(typed.value));

    let shown = '';
    session.addEventListener('scene', () => {
        if (shown !== session.scene['formula.map']) // a refused map stays, to be mended
            typed.value = shown = session.scene['formula.map'];
    });

    const task = new Task('formula-task');
    onPress('unskew', async () => {
        const outcome = await task.run('unskew', await session.settled(), {});
        if (outcome)
            session.jump(/** @type {api.Opened} */ (outcome.result).scene);
    });
    return setUpJulia(session, stage);
}
