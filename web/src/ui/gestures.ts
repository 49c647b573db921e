// SPDX-License-Identifier: GPL-2.0-or-later

/** Turns drags and arrow keys into moves of the viewpoint. */

import { find } from './dom';
import { isShortcut } from './keys';

/** A move to the right and upwards, in widths of the picture. */
export interface Move {
    readonly right: number;
    readonly up: number;
    /** Whether the Shift key, or a second finger, is down. */
    readonly shifted: boolean;
    /** Whether it goes on with a drag. */
    readonly continued: boolean;
}

const KEY_STEP = 1 / 40;
const ARROWS: Partial<Record<string, readonly number[]>> = {
    ArrowLeft: [-1, 0],
    ArrowRight: [1, 0],
    ArrowUp: [0, 1],
    ArrowDown: [0, -1],
};

export function watchGestures(root: ShadowRoot, steer: (move: Move) => void): void {
    const stage = find(root, '#stage', HTMLElement);
    /** The last event of each pointer that is down. */
    const pointers = new Map<number, PointerEvent>();
    let continued = false;

    stage.addEventListener('pointerdown', (event) => {
        if (event.button) return;
        stage.setPointerCapture(event.pointerId);
        pointers.set(event.pointerId, event);
        continued = false;
    });
    for (const type of ['pointerup', 'pointercancel', 'lostpointercapture'] as const)
        stage.addEventListener(type, (event) => pointers.delete(event.pointerId));
    stage.addEventListener('pointermove', (event) => {
        const last = pointers.get(event.pointerId);

        if (!last) return;
        /* What is near follows the middle of the pointers, so the camera goes the other way. */
        const right = (last.clientX - event.clientX) / stage.clientWidth / pointers.size;
        const up = (event.clientY - last.clientY) / stage.clientWidth / pointers.size;

        pointers.set(event.pointerId, event);
        if (!right && !up) return;
        steer({ right, up, shifted: event.shiftKey || pointers.size > 1, continued });
        continued = true;
    });
    find(root, '#frame', HTMLElement).addEventListener('keydown', (event) => {
        const arrow = ARROWS[event.key];

        if (!arrow || !isShortcut(event)) return;
        event.preventDefault();
        steer({
            right: KEY_STEP * arrow[0],
            up: KEY_STEP * arrow[1],
            shifted: event.shiftKey,
            continued: false,
        });
    });
}
