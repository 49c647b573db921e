// SPDX-License-Identifier: GPL-2.0-or-later

/** Playing, pausing, seeking and looping: which moment is on show. */

import { Damage } from '../format/errors';
import { clamp } from '../numbers';
import { Signal } from '../signal';
import type { Clock } from './clock';
import type { Media, Moment } from './media';

/** Frames are dropped to keep up. Once a picture is this many seconds late, the clock and the sound wait for it. */
const MAX_LATENESS = 0.15;
/** Seconds after which a read counts as a wait: the viewer is told, and a seek no longer lets it finish. */
const SLOW_READ = 0.7;
const TICK = 0.25;

export interface Screen {
    show(moment: Moment): void;
    /** The time has gone on, with no new picture. */
    tick(): void;
    wait(waiting: boolean): void;
    /** Whether to go on from the start, now that the end is reached. */
    ended(): boolean;
}

export class Playback {
    private shown: Moment | null = null;
    private target: { time: number } | null = null;
    /** Where playing goes on from. */
    private resume = 0;
    private playing = false;
    private closed = false;
    private readonly seekers: (() => void)[] = [];
    private readonly signal = new Signal();

    constructor(
        private readonly media: Media,
        private readonly clock: Clock,
        private readonly screen: Screen,
    ) {}

    /** On the media's own clock. */
    get time(): number {
        return (
            this.target?.time ?? Math.min(this.clock.running ? this.clock.now : this.resume, this.media.end)
        );
    }

    play(): void {
        if (this.time >= this.media.end) void this.seek(this.media.start);
        this.playing = true;
        this.signal.wake();
    }

    pause(): void {
        this.hold();
        this.playing = false;
        this.signal.wake();
    }

    /** Returns once the picture of that time, or of a later seek, is on show. */
    async seek(time: number): Promise<void> {
        if (this.closed) return;
        this.target = { time: clamp(time, this.media.start, this.media.latest) };
        this.clock.stop();
        this.signal.wake();
        await new Promise<void>((resolve) => this.seekers.push(resolve));
    }

    /** The only caller of the media, so that its reads never overlap. Returns once closed. */
    async run(): Promise<void> {
        while (!this.closed) {
            if (this.target) await this.jump(this.target);
            else if (this.playing && this.shown) await this.step(this.shown);
            else await this.signal.wait();
        }
    }

    close(): void {
        this.closed = true;
        this.pause();
        this.releaseSeekers();
    }

    private get interrupted(): boolean {
        return !this.playing || this.target !== null;
    }

    /** Stops the clock within the moment on show. */
    private hold(): void {
        if (this.clock.running && this.shown)
            this.resume = clamp(this.clock.now, this.shown.time, this.shown.end - 0.001);
        this.clock.stop();
    }

    private releaseSeekers(): void {
        for (const resolve of this.seekers.splice(0)) resolve();
    }

    private show(moment: Moment, time: number): void {
        this.shown = moment;
        this.resume = moment.skipped ? moment.time : time;
        if (!this.closed) this.screen.show(moment);
    }

    private async jump(target: { time: number }): Promise<void> {
        const moment = await this.read(target.time);

        if (!moment) return;
        if (this.target === target) this.target = null;
        this.show(moment, target.time);
        if (!this.target) this.releaseSeekers();
    }

    private async step(shown: Moment): Promise<void> {
        if (!this.clock.running) this.clock.start(this.resume);
        const next = shown.last ? null : await this.readInTime(Math.max(shown.end, this.clock.now));
        const due = next && !next.skipped ? next.time : shown.end;

        while (!this.interrupted && this.clock.running && this.clock.now < due) {
            await this.signal.wait(Math.min(due - this.clock.now, TICK));
            if (due - this.clock.now > TICK / 10) this.screen.tick();
        }
        if (this.interrupted) return;
        if (next) {
            if (next.skipped) this.clock.stop();
            this.show(next, next.time);
            return;
        }
        this.pause();
        this.resume = this.media.end;
        if (this.screen.ended()) this.play();
    }

    private async readInTime(time: number): Promise<Moment | null> {
        const stall = setTimeout(this.hold.bind(this), 1000 * (time + MAX_LATENESS - this.clock.now));

        try {
            return await this.read(time);
        } finally {
            clearTimeout(stall);
        }
    }

    /** @returns null if it was given up for a seek, or for closing */
    private async read(time: number): Promise<Moment | null> {
        const { target } = this;
        const reading = new AbortController();
        const moment = this.momentAt(time, reading.signal);
        const state = { done: false, slow: false };
        const finish = (): void => {
            state.done = true;
            this.signal.wake();
        };
        const timer = setTimeout(() => {
            state.slow = true;
            this.screen.wait(true);
            this.signal.wake();
        }, 1000 * SLOW_READ);

        moment.then(finish, finish);
        while (!state.done && !this.closed && !(state.slow && this.target !== target))
            await this.signal.wait();
        clearTimeout(timer);
        if (state.slow) this.screen.wait(false);
        if (state.done) return moment;
        reading.abort();
        return null;
    }

    /** Where damage lasts to the end, the picture on show is the last. */
    private async momentAt(time: number, signal: AbortSignal): Promise<Moment> {
        try {
            return await this.media.at(time, signal);
        } catch (error) {
            const { end } = this.media;

            if (!(error instanceof Damage) || !this.shown) throw error;
            return { ...this.shown, time: end, end, last: true, skipped: true };
        }
    }
}
