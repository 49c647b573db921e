// SPDX-License-Identifier: GPL-2.0-or-later

/** Where the viewer looks from, and the eye that this makes in a rig. */

import type { Look } from '../media/media';
import { mix } from '../numbers';
import type { Size } from './gpu';
import { apply, type Matrix, product, rotation, turn } from './matrix';
import type { Camera, Rig } from './rig';

export const MODES = ['mono', 'sbs', 'anaglyph', 'depth'] as const;
export type Mode = (typeof MODES)[number];

/** Degrees that the longer side of a view into a panorama covers. */
export const FIELD_OF_VIEW = 90;

export interface Viewpoint {
    /** 0 at the first view and 1 at the second, as for `ffmvd render --position`. */
    readonly position: number;
    /** Baselines above the line of cameras. */
    readonly elevation: number;
    /** In a panorama: baselines ahead of that line. */
    readonly advance: number;
    /** Baselines to the viewer's right, on top of the position. */
    readonly lean: number;
    /** In a panorama: degrees to the right, and then upwards. */
    readonly yaw: number;
    readonly pitch: number;
    /** Scales every distance from the middle of the rig, and so the depth that is seen. */
    readonly strength: number;
    readonly mode: Mode;
}

export interface Eye {
    readonly camera: Camera;
    /** From a pixel of the eye's picture to its direction, in the camera's axes. */
    readonly rays: Matrix;
    readonly position: number;
    /** Whether it stands on the line of cameras. */
    readonly inLine: boolean;
}

/** From the axes of the screen to those of the coded picture. */
function unturn(look: Look): Matrix {
    return product(turn(1, 0, look.rotation), [look.flip ? -1 : 1, 0, 0, 0, 1, 0, 0, 0, 1]).map(Math.round);
}

/** The size at which a picture is meant to be shown. */
export function shownSize({ width, height }: Size, look: Look): Size {
    const wide = width * look.pixelAspect;

    return look.rotation % 180 ? { width: height, height: wide } : { width: wide, height };
}

/** @param side baselines to the right of the viewpoint */
export function flatEye(
    rig: Rig,
    look: Look,
    coded: Size,
    output: Size,
    viewpoint: Viewpoint,
    side: number,
): Eye {
    const middle = (rig.size - 1) / 2;
    const axes = unturn(look);
    const move = [rig.rightwards * (viewpoint.position - middle) + side, -viewpoint.elevation, 0];
    const [right, drop] = apply(axes, move).map((length) => length * viewpoint.strength);
    const position = middle + rig.rightwards * right;
    const camera = rig.between(position, drop);
    const [column, row, across, down] = camera.lens;
    const rays = product(
        [1 / across, 0, -column / across, 0, 1 / down, -row / down, 0, 0, 1],
        [coded.width, 0, (coded.width - 1) / 2, 0, coded.height, (coded.height - 1) / 2, 0, 0, 1],
        axes,
        [1 / output.width, 0, -0.5, 0, 1 / output.height, -0.5, 0, 0, 1],
    );

    return { camera, rays, position, inLine: rig.rectified && !drop };
}

/** A perspective view from inside a panorama. */
export function panoramaEye(rig: Rig, output: Size, viewpoint: Viewpoint, side: number): Eye {
    const { strength, elevation, advance } = viewpoint;
    const position = mix((rig.size - 1) / 2, viewpoint.position, strength);
    const head = rig.between(position, -elevation * strength);
    const axes = product(head.axes, rotation(viewpoint.yaw, viewpoint.pitch, 0));
    const aside = apply(axes, [side, 0, 0]);
    const ahead = apply(rotation(rig.heading(position), 0, 0), [0, 0, advance]);
    const place = head.place.map((length, i) => length + (aside[i] + ahead[i]) * strength * rig.baseline);
    const pixel = (2 * Math.tan((FIELD_OF_VIEW * Math.PI) / 360)) / Math.max(output.width, output.height);

    return {
        camera: { ...head, axes, place },
        rays: [pixel, 0, (-pixel * output.width) / 2, 0, pixel, (-pixel * output.height) / 2, 0, 0, 1],
        position,
        inLine: false,
    };
}
