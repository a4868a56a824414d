// The corner that tells the depth, the iteration limit and the progress.
import { part } from './dom.js';
import { count, duration, magnification, percent, scientific } from './format.js';

/** @import { Session } from './session.js' */

const PHASES = { orbit: 'orbit', pixels: 'drawing', smoothing: 'smoothing' };

/** @param {Session} session */
export function setUpReadout(session) {
    session.addEventListener('scene', () => {
        const { title, 'view.zoom': zoom } = session.scene;
        const { mantissa, exponent } = scientific(zoom);
        part('title', HTMLElement).textContent = title || 'hadal';
        part('depth', HTMLElement).replaceChildren(...magnification(zoom));
        document.title = `${title || `${mantissa}e${exponent}`} · hadal`;
    });
    session.addEventListener('progress', () => {
        const { facts } = session;
        document.body.dataset.phase = facts?.phase ?? 'moving';
        part('progress', HTMLProgressElement).value = facts?.share ?? 0;
        if (!facts)
            return;
        if (facts.iterations > 0)
            part('limit', HTMLElement).textContent = `${count(facts.iterations)} iterations`;
        part('phase', HTMLElement).textContent = facts.phase === 'done'
            ? duration(facts.seconds)
            : `${PHASES[facts.phase]} ${percent(facts.share)}`;
    });
}
