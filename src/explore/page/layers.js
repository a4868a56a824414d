// The list of colour layers. Layer 0 is the base, which the plain colour keys describe.
import { make, onPress, part } from './dom.js';
import { only, without } from './scene.js';

/** @import { Scene } from './api.js' */
/** @import { Session } from './session.js' */

/** @type {(layer: number) => string} */
const prefixOf = (layer) => (layer ? `colour.layer.${layer}.` : 'colour.');

/** A first stripe layer shows at once what layers are for. */
const NEW_LAYER = { method: 'stripe', palette: '#000000 #ffffff', mode: 'overlay', opacity: '0.6' };

/**
 * @param {Scene} scene
 * @returns {Scene[]} the keys of each layer above the base, without their prefix
 */
function layersOf(scene) {
    const layers = [];
    for (let prefix; `${prefix = prefixOf(layers.length + 1)}method` in scene;) {
        const start = prefix.length;
        layers.push(Object.fromEntries(
            Object.entries(only(scene, prefix)).map(([key, value]) => [key.slice(start), value])));
    }
    return layers;
}

/** Sends "change" when the user picks another layer. */
export class Layers extends EventTarget {
    #chosen = 0;
    #session;

    /** @param {Session} session */
    constructor(session) {
        super();
        this.#session = session;
        onPress('add-layer', () => this.#edit((layers) => layers.push(NEW_LAYER)));
        onPress('remove-layer', () => this.#edit((layers) => {
            layers.splice(this.#chosen - 1, 1);
            return this.#chosen - 1;
        }));
        for (const [id, step] of /** @type {const} */ ([['lower-layer', -1], ['raise-layer', 1]])) {
            onPress(id, () => this.#edit((layers) => {
                layers.splice(this.#chosen - 1 + step, 0, ...layers.splice(this.#chosen - 1, 1));
                return this.#chosen + step;
            }));
        }
    }

    /** Of the chosen layer's keys. */
    get prefix() {
        return prefixOf(this.#chosen);
    }

    draw() {
        const { scene } = this.#session;
        const layers = layersOf(scene);
        this.#chosen = Math.min(this.#chosen, layers.length);
        const list = part('layers', HTMLElement);
        const names = [`Base: ${scene['colour.method']}`,
            ...layers.map(({ method, mode }, i) => `${i + 1}: ${method}, ${mode}`)];
        // The buttons are kept, since one of them may have the focus.
        while (list.children.length > names.length)
            list.lastChild?.remove();
        names.forEach((name, i) => {
            const button = list.children[i] ?? list.appendChild(make('button', {
                onclick: () => {
                    this.#chosen = i;
                    this.dispatchEvent(new Event('change'));
                },
            }));
            button.textContent = name;
            button.ariaPressed = String(i === this.#chosen);
        });
        part('remove-layer', HTMLButtonElement).disabled = this.#chosen === 0;
        part('lower-layer', HTMLButtonElement).disabled = this.#chosen <= 1;
        part('raise-layer', HTMLButtonElement).disabled = [0, layers.length].includes(this.#chosen);
    }

    /** @param {(layers: Scene[]) => number} edit changes the list, and gives the layer to choose */
    async #edit(edit) {
        const scene = await this.#session.settled();
        const layers = layersOf(scene);
        this.#chosen = edit(layers);
        this.#session.recolour({
            ...without(scene, 'colour.layer.'),
            ...Object.fromEntries(layers.flatMap((layer, i) =>
                Object.entries(layer).map(([key, value]) => [prefixOf(i + 1) + key, value]))),
        });
    }
}
