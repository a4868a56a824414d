// The view being explored. It sends moves and changes to the engine one request at a time, merging
// those that wait, and passes the pictures that come back to the stage.
import * as api from './api.js';
import { log10Of } from './format.js';
import { STILL, chain, invert, merge, motionOf } from './motion.js';
import { complain } from './notices.js';
import { withColours, without } from './scene.js';

/** @import { FrameFacts, Scene } from './api.js' */
/** @import { Motion, Move } from './motion.js' */
/** @import { Stage } from './stage.js' */

/** @typedef {{jump?: Scene, colours?: Scene, changes?: Scene, move?: Move}} Wish */
/** @typedef {{place: Motion, width: number, height: number}} Shown */

const SHALLOWEST = -1; // log10 of the zoom; farther out, the set is only a speck to get lost from
const PAUSE_MS = 30; // without input, after which a gesture counts as over
const PATIENCE_MS = 250; // that a gesture in progress leaves the engine for a first picture

/**
 * @param {FrameFacts} facts
 * @param {Uint8Array} rgb
 */
function bitmapOf({ width, height }, rgb) {
    const image = new ImageData(width, height);
    const rgba = image.data;
    for (let from = 0, to = 0; from < rgb.length; from += 3, to += 4) {
        rgba[to] = rgb[from];
        rgba[to + 1] = rgb[from + 1];
        rgba[to + 2] = rgb[from + 2];
        rgba[to + 3] = 255;
    }
    return createImageBitmap(image);
}

/** @param {Uint8Array} rgb */
function tintOf(rgb) {
    const picks = Array.from({ length: 97 }, (_, i) => 3 * Math.floor(i / 97 * rgb.length / 3));
    const means = [0, 1, 2].map((part) =>
        picks.reduce((sum, pixel) => sum + rgb[pixel + part], 0) / picks.length);
    return `rgb(${means.join()})`;
}

/**
 * A move as the server takes it, in the pixels of this scene.
 * @param {Move} move
 * @param {Scene} scene
 */
export function moveQuery({ from, to, factor, degrees }, scene) {
    const [width, height] = [Number(scene['image.width']), Number(scene['image.height'])];
    const pixels = [from, to].flatMap(({ x, y }) =>
        [width / 2 + x * height, height / 2 + y * height]);
    return { move: [...pixels, factor, degrees].join() };
}

/** Sends "scene" when the engine has taken a new one, and "progress" as its picture comes on. */
export class Session extends EventTarget {
    /** @type {Scene} */
    scene;
    /** @type {FrameFacts | undefined} of the newest view; undefined until there is news of it */
    facts;
    /** Whether the user chose the iteration limit. If not, it turns automatic on the first zoom. */
    limitPinned = false;

    #view = 1 + Math.floor(Math.random() * 2 ** 31);
    #stage;
    /** @type {Scene} keys that belong to the window, whatever scene is in it */
    #window = {};
    /** @type {Wish | undefined} */
    #wish;
    /** @type {Map<number, Shown>} the views whose pictures may still come, by tag */
    #shown = new Map();
    #tags = 0;
    #acceptedTag = 0;
    #picturedTag = 0;
    #movedTag = 0;
    #lastFrame = { tag: 0, picture: 0 };
    #depth = 0;
    #sending = false;
    #watching = false;
    #sentAt = 0;
    #timer = 0;

    /**
     * @param {Stage} stage
     * @param {Scene} scene
     */
    constructor(stage, scene) {
        super();
        this.#stage = stage;
        this.scene = scene;
        addEventListener('pagehide', () => api.close(this.#view));
    }

    /** Whether `scene` has caught up with everything asked for. */
    get steady() {
        return !this.#wish && !this.#sending;
    }

    /** @returns {Promise<Scene>} the scene, once it has */
    async settled() {
        while (!this.steady)
            await new Promise((resolve) => this.addEventListener('scene', resolve, { once: true }));
        return this.scene;
    }

    /**
     * @param {Move} move
     * @param {boolean} glide
     */
    move(move, glide) {
        const factor = Math.max(move.factor, Math.min(1, 10 ** (SHALLOWEST - this.#depth)));
        const allowed = { ...move, factor };
        const wish = this.#wish ??= {};
        wish.move = wish.move ? merge(wish.move, allowed) : allowed;
        wish.changes = { ...wish.changes, title: '' };
        if (factor !== 1 && !this.limitPinned)
            wish.changes['view.iterations'] = 'auto';
        this.#depth += Math.log10(factor);
        this.#shift(motionOf(allowed), glide);

        // Cancelling at every twitch of a drag would leave no time for any picture.
        clearTimeout(this.#timer);
        if (this.#picturedTag === this.#tags || performance.now() - this.#sentAt > PATIENCE_MS)
            this.#send();
        else
            this.#timer = setTimeout(() => this.#send(), PAUSE_MS);
    }

    /** @param {Scene} changes keys that leave the picture where it is */
    change(changes) {
        const wish = this.#wish ??= {};
        wish.changes = { ...wish.changes, ...changes };
        queueMicrotask(() => this.#send());
    }

    /** @param {Scene} colours replaces every colour key, layers too, with its own */
    recolour(colours) {
        const wish = this.#wish ??= {};
        wish.colours = colours;
        wish.changes = without(wish.changes ?? {}, 'colour.');
        this.change({});
    }

    /** @param {Scene} keys of the [image] table, which then outlast any jump */
    fit(keys) {
        Object.assign(this.#window, keys);
        this.change({});
    }

    /** @param {Scene} scene */
    jump(scene) {
        this.#takeBack(this.#wish);
        this.#wish = { jump: scene };
        queueMicrotask(() => this.#send());
    }

    /**
     * @param {Motion} motion
     * @param {boolean} glide
     */
    #shift(motion, glide) {
        this.#stage.move(motion, glide);
        for (const shown of this.#shown.values())
            shown.place = chain(shown.place, motion);
    }

    async #send() {
        const wish = this.#wish;
        if (this.#sending || !wish)
            return;
        this.#wish = undefined;
        this.#sending = true;
        this.#sentAt = performance.now();
        this.facts = undefined;
        this.dispatchEvent(new Event('progress'));
        try {
            await this.#grant(wish);
        } catch (error) {
            complain(error);
            this.#movedTag = 0;
            this.#takeBack(this.#wish);
            this.#takeBack(wish);
            if (wish.jump && this.#acceptedTag === 0)
                this.#wish ??= {}; // the scene that it would have replaced has yet to be shown
        }
        this.#sending = false;
        if (!this.#wish)
            this.#depth = log10Of(this.scene['view.zoom']);
        this.dispatchEvent(new Event('scene'));
        this.#watch();
        this.#send();
    }

    /** @param {Wish} wish */
    async #grant({ jump, colours, changes, move }) {
        const base = jump ?? this.scene;
        const scene = { ...withColours(base, colours ?? base), ...changes, ...this.#window };
        const [width, height] = [Number(scene['image.width']), Number(scene['image.height'])];
        const tag = ++this.#tags;
        this.#shown.set(tag, { place: STILL, width, height });

        if (move)
            this.#movedTag = tag;
        const query = { view: this.#view, tag, ...move ? moveQuery(move, scene) : {} };
        this.scene = (await api.show(scene, query)).scene;
        this.#acceptedTag = tag;
        if (jump) {
            this.limitPinned = false;
            this.#forgetBefore(tag);
            this.#stage.retire(tag);
        }
    }

    /** @param {Wish | undefined} wish whose move the stage has made, but the engine will not */
    #takeBack(wish) {
        if (wish?.move) {
            this.#shift(invert(motionOf(wish.move)), true);
            delete wish.move;
        }
    }

    /** @param {number} tag */
    #forgetBefore(tag) {
        for (const old of this.#shown.keys()) {
            if (old < tag)
                this.#shown.delete(old);
        }
    }

    async #watch() {
        if (this.#watching || this.#acceptedTag === 0)
            return;
        this.#watching = true;
        try {
            while (this.facts?.phase !== 'done')
                await this.#receive();
        } catch (error) {
            complain(error);
        }
        this.#watching = false;
    }

    async #receive() {
        const { facts, rgb } = await api.frame(this.#view, this.#lastFrame);
        const { tag, stride, grain } = facts;
        if (tag < this.#movedTag && tag === this.#picturedTag && stride === 1)
            return; // a touch more detail for a view that is gone, which would hold up the next
        this.#lastFrame = facts;
        if (rgb.length > 0 && this.#shown.has(tag)) {
            const bitmap = await bitmapOf(facts, rgb);
            const shown = this.#shown.get(tag);
            if (shown)
                this.#stage.add({ ...shown, bitmap, tint: tintOf(rgb), tag, stride, grain });
            this.#picturedTag = tag;
        }
        this.#forgetBefore(tag);
        if (tag >= this.#acceptedTag && this.steady) {
            this.facts = facts;
            this.dispatchEvent(new Event('progress'));
        }
    }
}
