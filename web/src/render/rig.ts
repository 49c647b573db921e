// SPDX-License-Identifier: GPL-2.0-or-later

/** The cameras of a moment, and virtual ones among them. */

import { type DepthInfo, PANORAMA } from '../format/depth-info';
import { clamp, mix } from '../numbers';
import { apply, type Matrix, product, rotation, transpose, type Vector } from './matrix';

/** Lengths are such that a point of disparity d is at distance 1 / d. */
export interface Camera {
    readonly axes: Matrix;
    readonly place: Vector;
    /** The principal point's column and row; then the focal lengths across and down, for a panorama in pixels a radian. */
    readonly lens: Vector;
}

/** An eye as a source camera sees it. */
export interface Relation {
    readonly turn: Matrix;
    readonly origin: Vector;
}

export function relate(eye: Camera, source: Camera): Relation {
    const back = transpose(source.axes);

    return {
        turn: product(back, eye.axes),
        origin: apply(
            back,
            eye.place.map((x, i) => x - source.place[i]),
        ),
    };
}

/** The focal length down the picture. */
function focalDown({ focal, focalY }: DepthInfo): number {
    return focalY || focal;
}

function alike(a: number, b: number): boolean {
    return Math.abs(a - b) <= 1e-3 * a;
}

function mixAngles(a: number, b: number, fraction: number): number {
    return a + fraction * (b - a - 360 * Math.round((b - a) / 360));
}

export class Rig {
    /** Whether the cameras stand on one line, and look the same way through the same lens. */
    readonly rectified: boolean;
    /** 0 for perspective pictures, else the kind of panorama. */
    readonly projection: number;
    /** 1 if positions rise to the right; -1 for the rigs that are numbered from the right. */
    readonly rightwards: number;
    /** The least and the greatest disparity of all views. */
    readonly range: readonly number[];

    /** Disparity for each unit of 1/Z. It is negative for the rigs whose Z is. */
    private readonly gain: number;
    /** A focal length of 1 stands for the width. */
    private readonly factor: number;

    constructor(private readonly views: readonly DepthInfo[]) {
        const [first] = views;
        const step = views.length > 1 ? views[1].position - first.position : first.baseline;

        this.gain = Math.sign(first.invNear - first.invFar) * Math.abs(first.focal * first.baseline);
        this.projection = first.projection;
        this.factor = first.focal === 1 && !this.projection ? first.width : 1;
        this.rightwards = this.gain * step < 0 ? -1 : 1;
        this.range = [
            Math.min(...views.map((view) => this.gain * view.invFar)),
            Math.max(...views.map((view) => this.gain * view.invNear)),
        ];
        this.rectified = views.every(
            (view) =>
                ![
                    view.positionY,
                    view.positionZ,
                    view.yaw,
                    view.pitch,
                    view.roll,
                    view.axisY - first.axisY,
                ].some(Boolean) &&
                alike(view.focal, first.focal) &&
                alike(focalDown(view), focalDown(first)),
        );
    }

    get size(): number {
        return this.views.length;
    }

    /** One baseline, in the cameras' lengths. */
    get baseline(): number {
        return 1 / this.camera(0).lens[2];
    }

    /** A view's disparity at level 0, and for each level. */
    disparities(view: number, bits: number): readonly number[] {
        const { invFar, invNear } = this.views[view];

        return [this.gain * invFar, (this.gain * (invNear - invFar)) / (2 ** bits - 1)];
    }

    /** The first of the two views around a position. */
    pairAt(position: number): number {
        return clamp(Math.floor(position), 0, Math.max(this.size - 2, 0));
    }

    camera(view: number): Camera {
        return this.cameraOf(this.views[view]);
    }

    /**
     * The camera at a position, which counts views, and `drop` baselines below their line. Where the
     * principal point follows a move to the side, and so holds one distance still, it follows that one too.
     */
    between(position: number, drop: number): Camera {
        const first = this.pairAt(position);
        const fraction = position - first;
        const a = this.views[first];
        const b = this.views.at(first + 1) ?? {
            ...a,
            position: a.position + a.baseline,
            center: a.center + a.centerStep,
        };
        const down = drop * this.rightwards;
        const convergence = this.rectified ? ((b.center - a.center) * focalDown(a)) / a.focal : 0;

        return this.cameraOf({
            ...a,
            position: mix(a.position, b.position, fraction),
            positionY: mix(a.positionY, b.positionY, fraction) + down * (b.position - a.position),
            positionZ: mix(a.positionZ, b.positionZ, fraction),
            focal: mix(a.focal, b.focal, clamp(fraction, 0, 1)),
            focalY: mix(focalDown(a), focalDown(b), clamp(fraction, 0, 1)),
            center: mix(a.center, b.center, fraction),
            axisY: mix(a.axisY, b.axisY, fraction) + down * convergence,
            yaw: mixAngles(a.yaw, b.yaw, fraction),
            pitch: mixAngles(a.pitch, b.pitch, fraction),
            roll: mixAngles(a.roll, b.roll, fraction),
        });
    }

    /** The yaw, in degrees, of somebody at a position who has the rising positions to the right. */
    heading(position: number): number {
        const first = this.pairAt(position);
        const [from, to] = [first, first + 1].map((end) => this.between(end, 0).place);

        return (Math.atan2(from[2] - to[2], to[0] - from[0]) * 180) / Math.PI;
    }

    private cameraOf(info: DepthInfo): Camera {
        const focals = this.projection
            ? [info.width / (this.projection === PANORAMA ? 2 * Math.PI : Math.PI), info.height / Math.PI]
            : [info.focal * this.factor, focalDown(info) * this.factor];

        return {
            axes: rotation(info.yaw, info.pitch, info.roll),
            place: [info.position, info.positionY, info.positionZ].map(
                (length) => length / (this.factor * this.gain),
            ),
            lens: [
                (info.width - 1) / 2 + info.axisX + info.center - this.views[0].center,
                (info.height - 1) / 2 + info.axisY,
                ...focals,
            ],
        };
    }
}
