// The Verify panel.
import { describe, onPress, part } from './dom.js';
import { count, magnitude } from './format.js';
import { viewOf } from './scene.js';
import { Task } from './task.js';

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

/** @typedef {Record<'pixels' | 'proved' | 'unresolved' | 'wrong' | 'undecided', number>} Proof */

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

/** @param {Proof} proof */
function reportProof({ pixels, proved, unresolved, wrong, undecided }) {
    const verdict = part('verdict', HTMLElement);
    verdict.classList.toggle('passed', wrong === 0);
    verdict.textContent = wrong === 0
        ? `${count(proved)} of ${count(pixels)} pixels are proved right`
        : `${count(wrong)} of ${count(pixels)} pixels are wrong`;
    describe(part('findings', HTMLElement), [
        ['Proved', count(proved)],
        ['Too near the set to tell', count(unresolved)],
        ['Undecided', count(undecided)],
        ['Wrong', count(wrong)],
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
    /** @param {boolean} prove */
    const check = async (prove) => {
        const scene = await session.settled();
        verified = viewOf(scene);
        clear();
        const outcome = await task.run('verify', scene, prove ? { prove: 1 } : {});
        if (outcome && prove)
            reportProof(/** @type {Proof} */ (outcome.result));
        else if (outcome)
            report(/** @type {Findings} */ (outcome.result));
    };
    onPress('prove-view', () => check(true));
    onPress('verify-view', () => check(false));
}
