// SPDX-License-Identifier: GPL-2.0-or-later

/** An open file, or one segment of a stream: its views, its sound, and the pictures of any moment. */

import {
    AudioBufferSink,
    EncodedPacketSink,
    type Input,
    type InputAudioTrack,
    type InputVideoTrack,
    UnsupportedInputFormatError,
} from 'mediabunny';
import { Damage, damaged, explain, messageOf, PlayerError } from '../format/errors';
import type { MediaFile } from './file';
import { DAMAGE_NOTICE, type Look, type Media, type Moment, type Services, type Sound } from './media';
import type { Picture } from './run';
import type { TrackReader } from './track';
import { findViews, type PairReader, viewsOf } from './views';

/** Seconds by which a file may end before its declared duration without a remark. */
const SHORTFALL = 0.5;
/** Each failure passes over this share of the damage so far, so that a ruined file is soon given up. */
const STRIDE = 0.1;

/** @returns null if there is no sound that the browser can decode */
export async function findAudio(input: Input, { notify }: Services): Promise<InputAudioTrack | null> {
    const track = await input.getPrimaryAudioTrack();

    if (!track || (await track.canDecode())) return track;
    notify(`This browser cannot decode the sound (${(await track.getCodec()) ?? 'an unknown codec'}).`);
    return null;
}

async function findLook(source: InputVideoTrack, { notify }: Services): Promise<Look> {
    const { matrix, fullRange, transfer } = await source.getColorSpace();
    const { num, den } = await source.getPixelAspectRatio();

    if (['pq', 'hlg'].includes(transfer ?? ''))
        notify('HDR is shown without tone mapping, so its colours look pale.');
    return {
        matrix: matrix ?? null,
        fullRange: fullRange ?? false,
        pixelAspect: num / den,
        rotation: await source.getRotation(),
        flip: await source.getFlip(),
    };
}

export class Clip implements Media {
    title = '';
    start = 0;
    end = 0;
    sound: Sound | null = null;

    private readonly readers: readonly TrackReader[];
    private audio: InputAudioTrack | null = null;
    private endChecked = false;
    private closed = false;

    private constructor(
        private readonly input: Input,
        private readonly services: Services,
        private readonly pairs: readonly PairReader[],
        private readonly look: Look,
    ) {
        this.readers = pairs.flatMap(({ texture, depth }) => [texture, depth]);
        this.start = Math.max(0, ...this.readers.map(({ track }) => track.first.timestamp));
    }

    /** @param duration that of a segment, whose stream has the sound */
    static async open(file: MediaFile, services: Services, duration?: number): Promise<Clip> {
        const { input } = file;

        try {
            const pairs = await findViews(file, services);
            const clip = new Clip(
                input,
                services,
                pairs,
                await findLook(pairs[0].texture.track.source, services),
            );

            if (duration === undefined) await clip.readHeader();
            else await clip.asSegment(duration);
            return clip;
        } catch (error) {
            input.dispose();
            if (error instanceof UnsupportedInputFormatError)
                throw new Damage('The file is not Matroska, MP4, MOV or MPEG-TS, or its start is damaged.');
            throw error instanceof PlayerError
                ? error
                : damaged(`it may be cut short (${messageOf(error).replace(/\.$/, '')})`);
        }
    }

    get entry(): number {
        return this.start;
    }

    get latest(): number {
        return this.end;
    }

    /** Passes over damage, to where every track has had a keyframe: the others may have lost packets unseen. */
    async at(wanted: number, signal: AbortSignal): Promise<Moment> {
        for (let time = wanted; ;) {
            const pictures = this.readers.map((reader) => reader.at(time, signal));

            await Promise.allSettled(pictures);
            signal.throwIfAborted();
            try {
                return await this.momentOf(await Promise.all(pictures), time > wanted);
            } catch (error) {
                const fault = explain(error);

                if (this.closed || !(fault instanceof Damage)) throw fault;
                const from = time + STRIDE * (time - wanted);
                const keys = await Promise.all(this.readers.map((reader) => reader.keyAfter(from, this.end)));

                signal.throwIfAborted();
                this.services.notify(DAMAGE_NOTICE);
                time = Math.max(...keys.filter((key) => key !== null));
                if (time < from) throw fault;
            }
        }
    }

    close(): void {
        this.closed = true;
        for (const reader of this.readers) reader.close();
        this.input.dispose();
    }

    private async readHeader(): Promise<void> {
        const { input } = this;
        const audio = (this.audio = await findAudio(input, this.services));

        if (audio) {
            const sink = new AudioBufferSink(audio);

            this.sound = { sampleRate: await audio.getSampleRate(), buffers: (from) => sink.buffers(from) };
        }
        this.title = (await input.getMetadataTags()).title ?? '';
        this.end = (await input.getDurationFromMetadata()) ?? (await input.computeDuration());
    }

    private async asSegment(duration: number): Promise<void> {
        const { source, first } = this.readers[0].track;
        const second = await new EncodedPacketSink(source).getNextPacket(first, { metadataOnly: true });

        this.end = this.start + duration;
        this.endChecked = true;
        if (second && second.timestamp < first.timestamp)
            this.services.notify(
                'The stream has open GOPs, so some frames of each segment are left out. Code it with -flags +cgop.',
            );
    }

    private async momentOf(pictures: readonly Picture[], skipped: boolean): Promise<Moment> {
        const { time, end, last, fullRange } = pictures[0];
        const views = viewsOf(this.pairs, pictures);
        const { nbViews } = views[0].info;

        if (views.length < nbViews)
            this.services.notify(`Only ${views.length} of the rig's ${nbViews} views can be played.`);
        if (last) await this.checkEnd(time, end);
        return {
            time,
            end: last ? Math.max(end, this.end) : end,
            last,
            skipped,
            look: { ...this.look, fullRange: fullRange ?? this.look.fullRange },
            views,
        };
    }

    /** A file that was cut short still declares its whole duration. */
    private async checkEnd(time: number, end: number): Promise<void> {
        if (this.endChecked || end > this.end - SHORTFALL) return;
        if ((await this.readers[0].keyAfter(time, this.end)) !== null) throw damaged('a track breaks off');
        this.endChecked = true;
        const reached = Math.max(end, (await this.audio?.computeDuration()) ?? 0);

        if (reached > this.end - SHORTFALL) return;
        this.services.notify(
            `The file ends after ${reached.toFixed(1)} of its ${this.end.toFixed(1)} seconds. It may be damaged.`,
        );
        this.end = reached;
    }
}
