// SPDX-License-Identifier: GPL-2.0-or-later

/** The time that the pictures follow, and the sound, whose device sets the pace when there is any. */

import { messageOf } from '../format/errors';
import { ignore, sleep } from '../signal';
import type { Sound } from './media';

/** In seconds: the wait before sound starts; how far ahead it is queued; the least gap in it that is no rounding. */
const LEAD = 0.05;
const QUEUED = 1.5;
const LEAST_GAP = 0.005;

interface Speaker {
    readonly context: AudioContext;
    readonly volume: GainNode;
    readonly sound: Sound;
}

export class Clock {
    private speaker: Speaker | null = null;
    private readonly queued = new Set<AudioBufferSourceNode>();
    private silent = false;
    /** Reads the time, while the clock runs. */
    private read: (() => number) | null = null;
    private held = 0;

    constructor(private readonly notify: (notice: string) => void) {}

    get running(): boolean {
        return this.read !== null;
    }

    get now(): number {
        return Math.max(this.held, this.read?.() ?? 0);
    }

    set muted(muted: boolean) {
        this.silent = muted;
        if (this.speaker) this.speaker.volume.gain.value = muted ? 0 : 1;
    }

    addSound(sound: Sound): void {
        /* At the track's own rate, its buffers join without a click. */
        const context = new AudioContext({ sampleRate: sound.sampleRate });
        const volume = new GainNode(context, { gain: this.silent ? 0 : 1 });

        volume.connect(context.destination);
        context.onstatechange = (): void => {
            if (this.running) this.start(this.now);
        };
        this.speaker = { context, volume, sound };
    }

    /** Browsers allow sound only after the viewer has touched the page. Until then, the clock runs without. */
    allowSound(): void {
        if (this.speaker?.context.state === 'suspended') this.speaker.context.resume().catch(ignore);
    }

    start(time: number): void {
        const { speaker } = this;

        this.stop();
        this.held = time;
        if (speaker?.context.state !== 'running') {
            const zero = performance.now() / 1000 - time;

            this.read = (): number => performance.now() / 1000 - zero;
            return;
        }
        const { context } = speaker;
        const zero = context.currentTime + LEAD - time;
        const read = (this.read = (): number => context.currentTime - (context.outputLatency || 0) - zero);

        this.feed(speaker, time, zero, () => this.read === read).catch((error: unknown) => {
            if (this.read === read) this.notify(`The sound cannot be played (${messageOf(error)}).`);
        });
    }

    stop(): void {
        this.held = this.now;
        this.read = null;
        for (const node of this.queued) node.stop();
        this.queued.clear();
    }

    close(): void {
        this.stop();
        void this.speaker?.context.close();
        this.speaker = null;
    }

    /** @param zero the context's time at which the file's is 0 */
    private async feed(
        { context, volume, sound }: Speaker,
        from: number,
        zero: number,
        wanted: () => boolean,
    ): Promise<void> {
        let next = -Infinity;

        for await (const { buffer, timestamp } of sound.buffers(from, wanted)) {
            if (!wanted()) return;
            const node = new AudioBufferSourceNode(context, { buffer });

            if (Math.abs(zero + timestamp - next) > LEAST_GAP)
                next = Math.round((zero + timestamp) * context.sampleRate) / context.sampleRate;
            const late = Math.max(context.currentTime - next, 0);

            node.connect(volume);
            node.onended = (): void => {
                this.queued.delete(node);
            };
            node.start(next + late, late);
            this.queued.add(node);
            next += buffer.duration;
            while (wanted() && next > context.currentTime + QUEUED) await sleep(0.1);
        }
    }
}
