// SPDX-License-Identifier: GPL-2.0-or-later

/** The sound of a stream, from segment to segment. */

import { AudioBufferSink, type WrappedAudioBuffer } from 'mediabunny';
import { findAudio } from '../media/clip';
import { localFile } from '../media/file';
import type { Services, Sound } from '../media/media';
import { sleep } from '../signal';
import type { Fetched, SegmentQueue } from './segment-queue';

/** Seconds of the segment before that a decoder hears first. Started cold, it would click. */
const PREROLL = 0.2;
/** Seconds by which a segment's sound may lie off its place in the playlist. More is a break in its times. */
const MAX_SKEW = 0.5;

export class StreamSound implements Sound {
    /** What takes the pictures' times, and so the sound's, to those of the playlist. */
    shift = 0;

    private constructor(
        readonly sampleRate: number,
        private readonly queue: SegmentQueue,
    ) {}

    /** @returns null if the segment has no sound that can be played */
    static async open(
        { init, data }: Fetched,
        queue: SegmentQueue,
        services: Services,
    ): Promise<StreamSound | null> {
        const { input } = localFile(init, data);

        try {
            const track = await findAudio(input, services);

            return track && new StreamSound(await track.getSampleRate(), queue);
        } finally {
            input.dispose();
        }
    }

    async *buffers(from: number, wanted: () => boolean): AsyncGenerator<WrappedAudioBuffer> {
        let before: Fetched | undefined;
        let heard = from;

        while (wanted() && !before?.segment.last) {
            const fetched = this.queue.peek(before?.segment.end ?? from);

            if (!fetched) {
                await sleep(0.1);
                continue;
            }
            const joins =
                before?.init === fetched.init && before.segment.timeline === fetched.segment.timeline;

            for await (const piece of this.decode(joins && before ? [before, fetched] : [fetched], heard)) {
                if (piece.timestamp + piece.duration / 2 < heard) continue;
                heard = piece.timestamp + piece.duration;
                yield piece;
            }
            before = fetched;
        }
    }

    private async *decode(parts: readonly Fetched[], from: number): AsyncGenerator<WrappedAudioBuffer> {
        const { input } = localFile(parts[0].init, ...parts.map(({ data }) => data));

        try {
            const track = await input.getPrimaryAudioTrack();

            if (!track) return;
            const own = parts[0].segment.start - (await track.getFirstTimestamp());
            const shift = Math.abs(own - this.shift) < MAX_SKEW ? this.shift : own;

            for await (const piece of new AudioBufferSink(track).buffers(from - shift - PREROLL))
                yield { ...piece, timestamp: piece.timestamp + shift };
        } finally {
            input.dispose();
        }
    }
}
