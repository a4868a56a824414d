// The gradient editor: a palette's stops, to drag along one cycle.
import * as api from './api.js';
import { make, onPress, part } from './dom.js';
import { complain } from './notices.js';

/** @typedef {{rgb: string, opacity: number, place: number, handle: HTMLElement}} Stop */

/** @type {(byte: number) => string} */
const hex = (byte) => Math.round(byte).toString(16).padStart(2, '0');

/** @type {(stop: Stop) => string} */
const colourOf = ({ rgb, opacity }) => rgb + (opacity < 255 ? hex(opacity) : '');

export class Gradient {
    /** @type {Stop[]} in the order of their places */
    #stops = [];
    /** @type {Stop | undefined} */
    #chosen;
    #asked = '';
    #bar = part('gradient', HTMLElement);
    #colour = part('stop-colour', HTMLInputElement);
    #opacity = part('stop-opacity', HTMLInputElement);
    #set;

    /** @param {(palette: string) => void} set */
    constructor(set) {
        this.#set = set;
        this.#bar.addEventListener('click', (event) =>
            event.target === this.#bar && this.#insert(this.#placeOf(event)));
        for (const input of [this.#colour, this.#opacity]) {
            input.addEventListener('input', () => {
                Object.assign(this.#chosen ?? {},
                    { rgb: this.#colour.value, opacity: this.#opacity.valueAsNumber });
                this.#edited();
            });
        }
        onPress('add-stop', () => {
            const next = this.#stops.find(({ place }) => place > (this.#chosen?.place ?? 0));
            this.#insert(((this.#chosen?.place ?? 0) + (next?.place ?? 1)) / 2);
        });
        onPress('remove-stop', () => this.#remove());
    }

    /** @param {api.Scene} layer its palette, method and repeat, as the base layer's keys */
    async show(layer) {
        const asked = JSON.stringify(layer);
        if (asked === this.#asked)
            return;
        this.#asked = asked;
        const text = await api.stops(layer).catch(complain);
        if (!text || asked !== this.#asked)
            return;
        const found = [...text.matchAll(/(#\w{6})(\w\w)?@([\d.e-]+)/g)];
        // Our own edit comes back in the engine's spelling. A drag must keep its handle through it.
        if (found.length !== this.#stops.length)
            this.#stops = found.map(() => this.#newStop());
        found.forEach(([, rgb, opacity = 'ff', place], i) => Object.assign(this.#stops[i],
            { rgb, opacity: parseInt(opacity, 16), place: Number(place) }));
        this.#draw();
    }

    /** @param {MouseEvent} event */
    #placeOf({ clientX }) {
        const { x, width } = this.#bar.getBoundingClientRect();
        return (clientX - x) / width;
    }

    #newStop() {
        const handle = make('div', { role: 'slider', tabIndex: 0, ariaLabel: 'Stop' });
        const stop = { rgb: '#000000', opacity: 255, place: 0, handle };
        handle.addEventListener('focus', () => {
            this.#chosen = stop;
            this.#draw();
        });
        handle.addEventListener('pointerdown', ({ pointerId }) =>
            handle.setPointerCapture(pointerId));
        handle.addEventListener('pointermove', (event) =>
            handle.hasPointerCapture(event.pointerId) && this.#move(stop, this.#placeOf(event)));
        handle.addEventListener('keydown', (event) => {
            const step = { ArrowLeft: -0.01, ArrowRight: 0.01 }[event.key];
            if (step)
                this.#move(stop, stop.place + step);
            else if (['Delete', 'Backspace'].includes(event.key))
                this.#remove();
            else
                return;
            event.stopPropagation(); // the arrows would pan too
        });
        return stop;
    }

    /**
     * @param {Stop} stop
     * @param {number} place
     */
    #move(stop, place) {
        stop.place = Math.round(1000 * Math.min(1, Math.max(0, place))) / 1000;
        this.#edited();
    }

    /**
     * The new stop has about the colour that was there, so the picture hardly changes.
     * @param {number} place
     */
    #insert(place) {
        const after = this.#stops.findIndex((stop) => stop.place > place);
        const [a, b] = [this.#stops.at(Math.max(after, 0) - 1), this.#stops[Math.max(after, 0)]];
        if (!a)
            return;
        const share = (place - a.place + 1) % 1 / ((b.place - a.place + 1) % 1 || 1);
        /** @type {(from: number, to: number) => number} */
        const mix = (from, to) => Math.round(from + Math.min(share, 1) * (to - from));
        const bytes = [1, 3, 5].map((at) =>
            mix(parseInt(a.rgb.slice(at, at + 2), 16), parseInt(b.rgb.slice(at, at + 2), 16)));
        this.#chosen = Object.assign(this.#newStop(),
            { rgb: `#${bytes.map(hex).join('')}`, opacity: mix(a.opacity, b.opacity) });
        this.#stops.push(this.#chosen);
        this.#move(this.#chosen, place);
    }

    #remove() {
        if (this.#stops.length > 1) {
            this.#stops = this.#stops.filter((stop) => stop !== this.#chosen);
            this.#edited();
        }
    }

    #edited() {
        this.#stops.sort((a, b) => a.place - b.place);
        this.#asked = ''; // an answer that is on its way is out of date
        this.#set(this.#stops.map((stop) => `${colourOf(stop)}@${stop.place}`).join(' '));
        this.#draw();
    }

    #draw() {
        const stops = this.#stops;
        const chosen = this.#chosen = stops.find((stop) => stop === this.#chosen) ?? stops[0];
        for (const old of [...this.#bar.children]) {
            if (!stops.some(({ handle }) => handle === old))
                old.remove();
        }
        for (const stop of stops) {
            const { handle, place } = stop;
            Object.assign(handle.style, { left: `${100 * place}%`, background: stop.rgb });
            handle.ariaValueNow = String(Math.round(100 * place));
            handle.classList.toggle('chosen', stop === chosen);
            if (!handle.isConnected)
                this.#bar.append(handle);
        }
        // The palette is a cycle, so its ends continue from the turns before and after.
        const cycle = [-1, 0, 1].flatMap((turn) =>
            stops.map((stop) => `${colourOf(stop)} ${100 * (stop.place + turn)}%`));
        this.#bar.style.setProperty('--cycle',
            `linear-gradient(to right in oklab, ${cycle.join()})`);
        this.#colour.value = chosen.rgb;
        this.#opacity.valueAsNumber = chosen.opacity;
    }
}
