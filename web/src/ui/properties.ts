// SPDX-License-Identifier: GPL-2.0-or-later

/** The part of the element that only holds values: its attributes, and the viewpoint. */

import type { Rig } from '../render/rig';
import { type Mode, MODES } from '../render/viewpoint';
import { Steering } from './steering';

/** Converts a value as <video> does, so that a string such as a slider's will do. */
export function finite(name: string, value: unknown): number {
    const number = Number(value);

    if (!Number.isFinite(number)) throw new TypeError(`${name} must be a finite number`);
    return number;
}

/** A property that a page set before the module had loaded hides the element's own. Hands each over. */
export function adoptEarlyProperties(element: HTMLElement): void {
    const prototype = Object.getPrototypeOf(element) as object;

    for (const [name, value] of Object.entries(element)) {
        if (!(name in prototype)) continue;
        Reflect.deleteProperty(element, name);
        try {
            Reflect.set(element, name, value);
        } catch (error) {
            reportError(error);
        }
    }
}

export abstract class PlayerProperties extends HTMLElement {
    protected readonly steering = new Steering();

    get src(): string {
        return this.getAttribute('src') ?? '';
    }
    set src(url: string) {
        this.setAttribute('src', url);
    }

    get autoplay(): boolean {
        return this.hasAttribute('autoplay');
    }
    set autoplay(on: unknown) {
        this.toggleAttribute('autoplay', Boolean(on));
    }

    get loop(): boolean {
        return this.hasAttribute('loop');
    }
    set loop(on: unknown) {
        this.toggleAttribute('loop', Boolean(on));
    }

    get muted(): boolean {
        return this.hasAttribute('muted');
    }
    set muted(on: unknown) {
        this.toggleAttribute('muted', Boolean(on));
    }

    get mode(): Mode {
        return MODES.find((mode) => mode === this.getAttribute('mode')) ?? 'mono';
    }
    set mode(mode: Mode) {
        this.setAttribute('mode', mode);
    }

    get sway(): boolean {
        const choice = this.getAttribute('sway');

        return choice === null ? !matchMedia('(prefers-reduced-motion: reduce)').matches : choice !== 'off';
    }
    set sway(on: unknown) {
        this.setAttribute('sway', on && on !== 'off' ? 'on' : 'off');
    }

    get position(): number {
        return this.steering.rest(this.rig);
    }
    set position(position: number) {
        this.setNumber('position', position);
    }

    get elevation(): number {
        return this.steering.elevation;
    }
    set elevation(baselines: number) {
        this.setNumber('elevation', baselines);
    }

    get advance(): number {
        return this.steering.advance;
    }
    set advance(baselines: number) {
        this.setNumber('advance', baselines);
    }

    get yaw(): number {
        return this.steering.yaw;
    }
    set yaw(degrees: number) {
        this.setNumber('yaw', degrees);
    }

    get pitch(): number {
        return this.steering.pitch;
    }
    set pitch(degrees: number) {
        this.setNumber('pitch', degrees);
    }

    get strength(): number {
        return this.steering.strength;
    }
    set strength(factor: number) {
        this.setNumber('strength', factor);
    }

    /** That of the picture on show. */
    protected abstract get rig(): Rig | undefined;

    /** Goes back to the middle of the rig. */
    centre(): void {
        this.steering.centre();
        this.refresh();
    }

    /** Asks for the picture and the controls to be drawn at the screen's next refresh. */
    protected abstract refresh(): void;

    private setNumber(
        name: 'position' | 'elevation' | 'advance' | 'yaw' | 'pitch' | 'strength',
        value: unknown,
    ): void {
        this.steering[name] = finite(name, value);
        this.refresh();
    }
}
