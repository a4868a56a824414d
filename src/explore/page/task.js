// Long work in a panel, with its progress and a button that cancels it.
import * as api from './api.js';
import { make, part } from './dom.js';
import { percent } from './format.js';
import { clearComplaint, complain, note } from './notices.js';

/** @type {Record<string, string>} */
const PHASES = {
    orbit: 'Reference orbit',
    period: 'Finding the period',
    nucleus: 'Closing in',
    verify: 'Checking pixels',
    'enclosing the orbit': 'Enclosing the orbit',
    prove: 'Proving pixels',
    unskew: 'Measuring the skew',
};

export class Task {
    /** @type {AbortController | undefined} */
    #running;
    #label = make('span', { className: 'quiet' });
    #bar = make('progress', { ariaLabel: 'Progress' });
    #box;

    /** @param {string} id of the element to show it in */
    constructor(id) {
        const cancel = make('button', {}, 'Cancel');
        cancel.addEventListener('click', () => this.cancel());
        this.#box = part(id, HTMLElement);
        this.#box.append(this.#label, this.#bar, cancel);
    }

    cancel() {
        this.#running?.abort();
    }

    /**
     * Replaces any work that is running. Gives nothing if the work fails or is cancelled.
     * @param {api.Job} route
     * @param {api.Scene} scene
     * @param {api.Query} query
     * @returns {Promise<api.Outcome | undefined>}
     */
    async run(route, scene, query) {
        this.cancel();
        const running = this.#running = new AbortController();
        clearComplaint();
        this.#label.textContent = 'Starting';
        this.#bar.value = 0;
        this.#box.hidden = false;
        try {
            const outcome = await api.job(route, scene, query, running.signal, (phase, share) => {
                this.#label.textContent = `${PHASES[phase] ?? 'Rendering'} ${percent(share)}`;
                this.#bar.value = share;
            });
            outcome.warnings.forEach(note);
            return outcome;
        } catch (error) {
            complain(error);
            return undefined;
        } finally {
            this.#box.hidden = this.#running === running;
        }
    }
}
