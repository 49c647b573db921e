// SPDX-License-Identifier: GPL-2.0-or-later

/** Bringing two cameras to one brightness and tint, so that no seam shows where only one of them sees. */

import type { Plane } from '../format/plane';
import type { View } from '../media/media';
import { clamp, mix } from '../numbers';
import { apply } from './matrix';
import { relate, type Rig } from './rig';

const ROWS = 16;
const COLUMNS = 128;
const LEAST_COUNT = 64;
/** In disparity. */
const SAME_SURFACE = 3;
/** In 8-bit steps; below it, a gain cannot be told from noise. */
const LEAST_SPREAD = 4;

/** In one plane, the second camera shows gain * first + offset, where 1 is an 8-bit value of 256. */
export interface Fit {
    readonly gain: number;
    readonly offset: number;
}

export const MATCHED: Fit = { gain: 1, offset: 0 };

/** The sample of a plane at a pixel of the full-size picture. */
function sample(plane: Plane, { info }: View, [x, y]: readonly number[]): number {
    const column = Math.floor((x * plane.width) / info.width);

    return plane.data[Math.floor((y * plane.height) / info.height) * plane.stride + column];
}

/** Pixels of two neighbouring views that show the same points. The coded depth is good enough for this. */
function findPairs(rig: Rig, views: readonly View[], first: number): number[][][] {
    const [a, b] = [rig.camera(first), rig.camera(first + 1)];
    const { turn, origin } = relate(a, b);
    const { width, height } = views[first].info;
    const pairs = [];
    const disparityAt = (index: number, pixel: readonly number[]): number => {
        const [base, step] = rig.disparities(index, views[index].depth.bits);

        return base + step * sample(views[index].depth, views[index], pixel);
    };

    for (let i = 0; i < ROWS * COLUMNS; i++) {
        const own = [
            ((i % COLUMNS) + 0.5) * (width / COLUMNS),
            (Math.floor(i / COLUMNS) + 0.5) * (height / ROWS),
        ].map(Math.floor);
        const disparity = disparityAt(first, own);
        const ray = apply(turn, [(own[0] - a.lens[0]) / a.lens[2], (own[1] - a.lens[1]) / a.lens[3], 1]);
        const point = ray.map((x, axis) => x + disparity * origin[axis]);
        const other = [0, 1].map((axis) =>
            Math.round(b.lens[axis] + (b.lens[2 + axis] * point[axis]) / point[2]),
        );
        const inside = other[0] >= 0 && other[0] < width && other[1] >= 0 && other[1] < height;

        if (inside && Math.abs(disparityAt(first + 1, other) - disparity / point[2]) <= SAME_SURFACE)
            pairs.push([own, other]);
    }
    return pairs;
}

function meanAndSpread(values: number[]): number[] {
    const mean = values.reduce((sum, x) => sum + x, 0) / values.length;

    return [mean, Math.sqrt(values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / values.length)];
}

/** For Y, U and V of a view and the next. */
export function fitExposure(rig: Rig, views: readonly View[], first: number): Fit[] {
    const pairs = findPairs(rig, views, first);

    return [0, 1, 2].map((index) => {
        if (pairs.length < LEAST_COUNT) return MATCHED;
        const [[meanA, spreadA], [meanB, spreadB]] = views.slice(first, first + 2).map((view, side) => {
            const plane = view.texture[index];

            return meanAndSpread(
                pairs.map((pair) => sample(plane, view, pair[side]) / 2 ** (plane.bits - 8)),
            );
        });
        /* Coarse units leave matched cameras alone, and keep noise from changing the fit between frames. */
        const gain =
            Math.min(spreadA, spreadB) < LEAST_SPREAD
                ? 1
                : clamp(Math.round((32 * spreadB) / spreadA) / 32, 0.625, 1.5);

        return { gain, offset: (Math.round(meanB - meanA) - (gain - 1) * 4 * Math.round(meanA / 4)) / 256 };
    });
}

/** What takes the first camera (side 0) or the second to the exposure `share` of the way between them. */
export function correction({ gain, offset }: Fit, side: number, share: number): Fit {
    return side
        ? { gain: mix(1 / gain, 1, share), offset: ((share - 1) * offset) / gain }
        : { gain: mix(1, gain, share), offset: share * offset };
}
