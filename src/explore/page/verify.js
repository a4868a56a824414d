// The Verify panel.
import { describe, onPress, part } from './dom.js';
import { count, magnitude } from './format.js';
import { Task } from './task.js';

/** @import { Scene } from './api.js' */
/** @import { Session } from './session.js' */

/**
 * @typedef {object} Findings
 * @property {number} checked
 * @property {number} wrong
 * @property {number} unresolved
 * @property {number} counts_right_share
 * @property {number} tolerance
 * @property {number | null} worst_displacement null if a pixel is on the wrong side of the set
 * @property {number} wrong_share_bound
 */

/** @type {(scene: Scene) => string} */
const viewOf = (scene) => Object.entries(scene).filter(([key]) => key.startsWith('view.')).join();

/** @type {(share: number) => string} */
const finePercent = (share) => `${Number((100 * share).toPrecision(share < 0.5 ? 2 : 4))}%`;

/** @type {(pixels: number) => (string | Node)[]} */
const distance = (pixels) => [...pixels > 0 ? magnitude(String(pixels)) : ['0'], ' px'];

/** @param {Findings} found */
function report(found) {
    const verdict = part('verdict', HTMLElement);
    const worst = found.worst_displacement;
    verdict.classList.toggle('passed', found.wrong === 0);
    verdict.textContent = found.wrong === 0
        ? `No wrong pixels among ${count(found.checked)}`
        : `${count(found.wrong)} of ${count(found.checked)} pixels are wrong`;
    describe(part('findings', HTMLElement), [
        ['Worst displacement', ...worst === null ? ['wrong side of the set'] : distance(worst)],
        ['Tolerance', ...distance(found.tolerance)],
        ['Counts right', finePercent(found.counts_right_share)],
        ['Too near the set to tell', count(found.unresolved)],
        ['Wrong overall (95% sure)', `< ${finePercent(found.wrong_share_bound)}`],
    ]);
}

/** @param {Session} session */
export function setUpVerify(session) {
    const task = new Task('verify-task');
    let verified = '';

    const clear = () => {
        part('verdict', HTMLElement).replaceChildren();
        part('findings', HTMLElement).replaceChildren();
    };
    session.addEventListener('scene', () => {
        if (viewOf(session.scene) !== verified) {
            task.cancel();
            clear();
        }
    });
    onPress('verify-view', async () => {
        const scene = await session.settled();
        verified = viewOf(scene);
        clear();
        const outcome = await task.run('verify', scene, {});
        if (outcome)
            report(/** @type {Findings} */ (outcome.result));
    });
}
