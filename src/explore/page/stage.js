// The canvas. It keeps the last pictures, each where it now belongs, with the sharpest on top,
// so a move shows at once and the view never gets blurrier than it must.
import { STILL, apply, chain, invert, length, minus, portion } from './motion.js';

/** @import { Motion, Point } from './motion.js' */

/**
 * @typedef {object} Layer
 * @property {ImageBitmap} bitmap
 * @property {string} tint its mean colour, which stands in where there is no picture yet
 * @property {number} tag the view that it shows
 * @property {number} stride pixels to a cell of the bitmap
 * @property {number} grain the size of its detail in pixels, which is more in unfinished passes
 * @property {number} width of the view, in pixels
 * @property {number} height
 * @property {Motion} place from its view to the present one
 */

/** @typedef {Layer & {born: number, stale: boolean}} StagedLayer */

const FADE_MS = 110;
const GLIDE_MS = 55; // the time in which a glide has 1/e of its way left
const STALE_SHADE = 'rgb(4 7 13 / 55%)';

/**
 * The coarsest new picture that is better than this one. Colours adapt to each view, so a shrunken
 * picture, however sharp, stands out as a patch.
 * @param {Layer} layer
 */
function grainThatCovers({ grain, place }) {
    const scale = length(place.a);
    return scale < 0.9 ? Math.max(grain, 5) : 1.3 * grain * Math.max(1, scale);
}

export class Stage {
    /** @type {StagedLayer[]} from the bottom up */
    #layers = [];
    /** From the present view to what the screen shows, while that catches up. */
    #lag = STILL;
    #lagTime = 0;
    #tint = '#04070d';
    #scheduled = false;
    #calm = matchMedia('(prefers-reduced-motion: reduce)');
    #canvas;
    #context;

    /** @param {HTMLCanvasElement} canvas */
    constructor(canvas) {
        const context = canvas.getContext('2d', { alpha: false });
        if (!context)
            throw new Error('This browser cannot draw on a canvas.');
        this.#canvas = canvas;
        this.#context = context;
    }

    /**
     * @param {number} width
     * @param {number} height
     */
    resize(width, height) {
        Object.assign(this.#canvas, { width, height });
        this.#paint(performance.now());
    }

    /**
     * @param {{clientX: number, clientY: number}} event
     * @returns {Point}
     */
    pointAt({ clientX, clientY }) {
        const { width, height } = this.#canvas.getBoundingClientRect();
        return { x: (clientX - width / 2) / height, y: (clientY - height / 2) / height };
    }

    /**
     * @param {Motion} motion
     * @param {boolean} glide whether to ease into it, as for a key; a drag must not trail the hand
     */
    move(motion, glide) {
        for (const layer of this.#layers)
            layer.place = chain(layer.place, motion);
        if (glide && !this.#calm.matches) {
            if (this.#lag === STILL)
                this.#lagTime = performance.now();
            this.#lag = chain(invert(motion), this.#lag);
        }
        this.#schedule();
    }

    /**
     * The view has jumped: earlier pictures stay, dimmed, only until something replaces them.
     * @param {number} tag of the new view, whose first picture may be here already
     */
    retire(tag) {
        for (const layer of this.#layers)
            layer.stale = layer.tag < tag;
        this.#layers.sort((a, b) => Number(b.stale) - Number(a.stale));
        this.#schedule();
    }

    /** @param {Layer} layer */
    add(layer) {
        const grain = layer.grain * length(layer.place.a);
        const index = 1 + this.#layers.findLastIndex((old) =>
            old.stale || old.tag === layer.tag || grain <= grainThatCovers(old));
        this.#tint = layer.tint;
        this.#layers.splice(index, 0, { ...layer, born: performance.now(), stale: false });
        this.#schedule();
    }

    #schedule() {
        if (this.#scheduled)
            return;
        this.#scheduled = true;
        this.#canvas.dataset.settled = 'false';
        requestAnimationFrame(() => {
            this.#scheduled = false;
            this.#paint(performance.now());
        });
    }

    /**
     * @param {StagedLayer} layer
     * @param {number} now
     */
    #opacity(layer, now) {
        return this.#calm.matches ? 1 : Math.min(1, (now - layer.born) / FADE_MS);
    }

    /**
     * Drops what later pictures have replaced.
     * @param {number} now
     */
    #prune(now) {
        this.#layers = this.#layers.filter((layer, index) => {
            const replaced = this.#layers.slice(index + 1).some((top) =>
                top.tag >= layer.tag && this.#opacity(top, now) === 1 &&
                (length(top.place.a) >= length(layer.place.a) || this.#fillsWindow(top)));
            if (replaced)
                layer.bitmap.close();
            return !replaced;
        });
    }

    /** @param {number} now */
    #catchUp(now) {
        const lag = portion(this.#lag, Math.exp((this.#lagTime - now) / GLIDE_MS));
        const pixels = (length(minus(lag.a, STILL.a)) + length(lag.b)) * this.#canvas.height;
        this.#lag = pixels > 0.5 ? lag : STILL;
        this.#lagTime = now;
    }

    /** @param {Layer} layer */
    #fillsWindow(layer) {
        const back = invert(chain(layer.place, this.#lag));
        const reach = this.#canvas.width / this.#canvas.height / 2;
        return [-reach, reach].every((x) => [-0.5, 0.5].every((y) => {
            const corner = apply(back, { x, y });
            return Math.abs(corner.x) <= layer.width / layer.height / 2 + 1e-9 &&
                Math.abs(corner.y) <= 0.5 + 1e-9;
        }));
    }

    /** @param {Layer} layer */
    #draw({ bitmap, stride, width, height, place }) {
        const { a, b } = chain(place, this.#lag);
        const unit = this.#canvas.height;
        const scale = unit / height;
        this.#context.setTransform(a.x * scale, a.y * scale, -a.y * scale, a.x * scale,
            this.#canvas.width / 2 + b.x * unit, unit / 2 + b.y * unit);
        // A cell's sample is its first pixel, so the cells shift up and left to centre on it. That
        // bares the far edges, which an unshifted copy fills.
        for (const shift of stride > 2 ? [0, (stride - 1) / 2] : [0]) {
            this.#context.drawImage(bitmap, -width / 2 - shift, -height / 2 - shift,
                bitmap.width * stride, bitmap.height * stride);
        }
    }

    /** @param {string} colour */
    #wash(colour) {
        this.#context.resetTransform();
        this.#context.globalAlpha = 1;
        this.#context.fillStyle = colour;
        this.#context.fillRect(0, 0, this.#canvas.width, this.#canvas.height);
    }

    /** @param {number} now */
    #paint(now) {
        this.#catchUp(now);
        this.#prune(now);
        const floor = this.#layers.findLastIndex((layer) =>
            this.#opacity(layer, now) === 1 && this.#fillsWindow(layer));
        if (floor < 0)
            this.#wash(this.#tint);
        const shown = this.#layers.slice(Math.max(0, floor));
        shown.forEach((layer, index) => {
            this.#context.globalAlpha = this.#opacity(layer, now);
            this.#draw(layer);
            if (layer.stale && !shown[index + 1]?.stale)
                this.#wash(STALE_SHADE);
        });
        if (this.#lag !== STILL || shown.some((layer) => this.#opacity(layer, now) < 1))
            this.#schedule();
        else
            this.#canvas.dataset.settled = 'true';
    }
}
