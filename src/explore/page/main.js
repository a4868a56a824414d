// Puts the page together.
import { sceneInAddress, setUpAddress } from './address.js';
import * as api from './api.js';
import { setUpColour } from './colour.js';
import { setUpDive } from './dive.js';
import { isTyping, onPress, part } from './dom.js';
import { setUpFormula } from './formula.js';
import { setUpGallery } from './gallery.js';
import { moveForKey, setUpGestures } from './gestures.js';
import { CENTRE } from './motion.js';
import { clearComplaint, complain, note } from './notices.js';
import { setUpOpening } from './open.js';
import { openPanel, setUpPanels } from './panels.js';
import { setUpPlace } from './place.js';
import { setUpReadout } from './readout.js';
import { setUpSave } from './save.js';
import { only, wholeSet } from './scene.js';
import { Session } from './session.js';
import { Stage } from './stage.js';
import { setUpVerify } from './verify.js';

/** @type {(scene: api.Scene) => api.Scene} */
const wholeInWindow = (scene) => ({ ...scene, ...wholeSet(scene, innerWidth / innerHeight) });

/**
 * One pixel of the picture for each of the screen's, as far as the server allows.
 * @param {Stage} stage
 * @param {Session} session
 * @param {number} mostPixels
 */
function fitToWindow(stage, session, mostPixels) {
    const scale = Math.min(devicePixelRatio, Math.sqrt(mostPixels / innerWidth / innerHeight));
    const [width, height] = [innerWidth, innerHeight]
        .map((side) => Math.max(1, Math.floor(side * scale)));
    stage.resize(width, height);
    session.fit({
        'image.width': String(width),
        'image.height': String(height),
        'image.samples': part('smoothing', HTMLSelectElement).value,
    });
}

/**
 * @param {Session} session
 * @param {Partial<Record<string, () => void>>} shortcuts
 */
function setUpKeys(session, shortcuts) {
    addEventListener('keydown', (event) => {
        if (event.key === 'Escape') {
            clearComplaint();
            openPanel();
            document.body.classList.remove('bare');
        }
        const commanded = event.metaKey || event.ctrlKey || event.altKey;
        // Sliders and swatches have their own use for the keys with names.
        const taken = event.target instanceof HTMLInputElement && event.key.length > 1;
        if ((commanded && !event.getModifierState('AltGraph')) || isTyping(event) || taken)
            return;
        const move = moveForKey(event);
        const shortcut = shortcuts[event.key.toLowerCase()];
        if (move)
            session.move(move, true);
        else if (!event.repeat)
            shortcut?.();
        if (move || shortcut)
            event.preventDefault();
    });
}

function toggleControls() {
    openPanel();
    part('picture', HTMLCanvasElement).focus();
    if (document.body.classList.toggle('bare'))
        note('Press H to bring the controls back.');
}

function toggleFullScreen() {
    (document.fullscreenElement
        ? document.exitFullscreen()
        : document.documentElement.requestFullscreen()).catch(complain);
}

async function main() {
    const start = await api.start();
    const canvas = part('picture', HTMLCanvasElement);
    const stage = new Stage(canvas);
    const session = new Session(stage, start.placed ? start.scene : wholeInWindow(start.scene));

    setUpReadout(session);
    setUpPlace(session, setUpAddress(session, start.defaults));
    setUpColour(session, start);
    setUpGallery(session);
    setUpVerify(session);
    setUpSave(session, start);
    setUpOpening(session, start);
    setUpGestures(canvas, stage, session);

    const dive = setUpDive(session);
    canvas.addEventListener('contextmenu', (event) => {
        event.preventDefault();
        dive(stage.pointAt(event));
    });
    const showWholeSet = () =>
        session.jump(wholeInWindow(only(session.scene, 'colour.', 'formula.')));
    onPress('whole-set', showWholeSet);
    setUpKeys(session, {
        ...setUpPanels(),
        m: () => dive(CENTRE),
        j: setUpFormula(session, stage, start),
        home: showWholeSet,
        h: toggleControls,
        f: toggleFullScreen,
    });

    const fit = () => fitToWindow(stage, session, start.limits.view_pixels);
    addEventListener('resize', fit);
    part('smoothing', HTMLSelectElement).addEventListener('change', fit);
    const linked = sceneInAddress(location.hash);
    fit();
    if (linked)
        session.jump(linked);
    else
        note('Scroll or pinch to zoom, and drag to move.');
    canvas.focus();
}

main().catch(complain);
