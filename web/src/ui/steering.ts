// SPDX-License-Identifier: GPL-2.0-or-later

/** The viewpoint that the viewer's moves and the sway give. Lengths are in baselines. */

import { HALF_PANORAMA } from '../format/depth-info';
import { clamp } from '../numbers';
import { apply, product, rotation } from '../render/matrix';
import type { Rig } from '../render/rig';
import { FIELD_OF_VIEW, type Viewpoint } from '../render/viewpoint';
import type { Move } from './gestures';

/** How far the viewer may go: each way from a lone view; up and down. */
const LONE_REACH = 2;
const HEADROOM = 1;
/** The viewpoint snaps to a camera that is within this share of a drag across the picture. */
const SNAP = 0.02;

const SWAY_REACH = 0.4;
const SWAY_SECONDS = 7;

/** The least and the greatest position that the viewer's moves reach. */
export function reachOf(views: number): readonly [number, number] {
    return views > 1 ? [0, views - 1] : [-LONE_REACH, LONE_REACH];
}

export class Steering {
    /** Null stands for the middle of the rig, whatever its size. */
    position: number | null = null;
    elevation = 0;
    advance = 0;
    yaw = 0;
    pitch = 0;
    strength = 1;
    private swayStart: number | null = null;
    /** How far a drag has pulled from where it snapped: in position, elevation and advance. */
    private pull = [0, 0, 0];

    get swaying(): boolean {
        return this.swayStart !== null;
    }

    set swaying(on: boolean) {
        this.swayStart = on ? (this.swayStart ?? performance.now()) : null;
    }

    /** The position without the sway. */
    rest(rig: Rig | undefined): number {
        return this.position ?? ((rig?.size ?? 1) - 1) / 2;
    }

    /** Where the viewer is at this instant. */
    current(rig: Rig): Omit<Viewpoint, 'mode'> {
        const { elevation, advance, yaw, pitch, strength } = this;
        const seconds = this.swayStart === null ? 0 : (performance.now() - this.swayStart) / 1000;
        const lean = SWAY_REACH * Math.sin((2 * Math.PI * seconds) / SWAY_SECONDS);

        return { position: this.rest(rig), elevation, advance, lean, yaw, pitch, strength };
    }

    centre(): void {
        this.position = null;
        this.elevation = this.advance = this.yaw = this.pitch = 0;
    }

    /** Turns the head in a panorama, so that the picture follows a drag. */
    turn(rig: Rig, { right, up }: Move): void {
        const yaw = this.yaw + FIELD_OF_VIEW * right;

        this.yaw = rig.projection === HALF_PANORAMA ? clamp(yaw, -90, 90) : yaw - 360 * Math.round(yaw / 360);
        this.pitch = clamp(this.pitch + FIELD_OF_VIEW * up, -90, 90);
    }

    /** A move starts from where the sway has got to. One across the picture covers more than the whole range. */
    move(rig: Rig, { right, up, continued }: Move): void {
        const span = rig.size > 1 ? rig.size : 2 * LONE_REACH;
        const { position, lean } = this.current(rig);
        const [along, ahead] = this.rightOf(rig).map((share) => share * (lean + right * span));
        const pull = continued ? this.pull : [0, 0, 0];
        const free = [
            clamp(position + pull[0] + along, ...reachOf(rig.size)),
            clamp(this.elevation + pull[1] + up * span, -HEADROOM, HEADROOM),
            clamp(this.advance + pull[2] + ahead, -LONE_REACH, LONE_REACH),
        ];
        const camera = [clamp(Math.round(free[0]), 0, rig.size - 1), 0, 0];
        /* A key's step may be too short along an axis to leave a camera, so only a step towards one snaps. */
        const before = [position, this.elevation, this.advance];
        const snapped = free.map((value, i) => {
            const distance = Math.abs(value - camera[i]);

            return distance < SNAP * span && (continued || distance < Math.abs(before[i] - camera[i]))
                ? camera[i]
                : value;
        });

        [this.position, this.elevation, this.advance] = snapped;
        this.pull = free.map((value, i) => value - snapped[i]);
    }

    /** The viewer's right, as shares of position and of advance. */
    private rightOf(rig: Rig): number[] {
        if (!rig.projection) return [rig.rightwards, 0];
        const position = this.rest(rig);
        const axes = product(
            rotation(-rig.heading(position), 0, 0),
            rig.between(position, 0).axes,
            rotation(this.yaw, 0, 0),
        );
        const [along, , ahead] = apply(axes, [1, 0, 0]);

        return [along, ahead];
    }
}
