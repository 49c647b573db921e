// SPDX-License-Identifier: GPL-2.0-or-later

/** An HLS stream. Each segment decodes alone, so it is played as a clip of its own, whatever its rung. */

import { Damage } from '../format/errors';
import { Clip } from '../media/clip';
import { localFile } from '../media/file';
import { DAMAGE_NOTICE, type Media, type Moment, type Services, TIME_SLACK } from '../media/media';
import { ignore } from '../signal';
import { type Ladder, loadLadder } from './playlist';
import { type Fetched, SegmentQueue } from './segment-queue';
import { StreamSound } from './stream-sound';

/** Segments by which playing stays behind a live stream's end. */
const LIVE_SEGMENTS = 3;
/** Seconds before a segment's end at which the next one's decoders start. */
const WARM_UP = 0.5;

const NEVER = new AbortController().signal;

export class Stream implements Media {
    readonly title = '';
    readonly start = 0;
    readonly entry: number;
    sound: StreamSound | null = null;

    private readonly pictures: SegmentQueue;
    /** The same queue, unless the sound has segments of its own. */
    private readonly sounds: SegmentQueue;
    private readonly clips = new Map<Fetched, Promise<Clip>>();
    private played = false;

    private constructor(
        private readonly ladder: Ladder,
        private readonly services: Services,
    ) {
        const { live, end, target } = ladder.rungs[0].playlist;

        this.entry = live ? Math.max(end - LIVE_SEGMENTS * target, 0) : 0;
        this.pictures = new SegmentQueue(ladder.rungs, services.network);
        this.sounds = ladder.sound
            ? new SegmentQueue([{ bandwidth: 0, playlist: ladder.sound }], services.network)
            : this.pictures;
    }

    static async open(url: string, services: Services): Promise<Stream> {
        const ladder = await loadLadder(url, services.network);

        await ladder.rungs[0].playlist.update();
        const stream = new Stream(ladder, services);

        stream.sound = await StreamSound.open(
            await stream.sounds.at(stream.entry, NEVER),
            stream.sounds,
            services,
        );
        return stream;
    }

    get end(): number {
        return Math.max(...this.ladder.rungs.map(({ playlist }) => playlist.end));
    }

    get latest(): number {
        const { rungs } = this.ladder;
        const live = rungs.every(({ playlist }) => playlist.live);

        return Math.max(this.end - (live ? rungs[0].playlist.target : 0), 0);
    }

    async at(wanted: number, signal: AbortSignal): Promise<Moment> {
        for (let time = wanted; ;) {
            if (this.sound) await this.sounds.at(time, signal);
            const fetched = await this.pictures.at(time, signal);

            try {
                const moment = await this.momentIn(fetched, time, signal);

                this.played = true;
                return { ...moment, skipped: moment.skipped || fetched.segment.start > wanted + TIME_SLACK };
            } catch (error) {
                signal.throwIfAborted();
                if (!(error instanceof Damage) || !this.played) throw error;
                this.services.notify(DAMAGE_NOTICE);
                if (fetched.segment.last) throw error;
                time = fetched.segment.end;
            }
        }
    }

    close(): void {
        this.pictures.close();
        this.sounds.close();
        this.keepClips([]);
    }

    private async momentIn(fetched: Fetched, time: number, signal: AbortSignal): Promise<Moment> {
        const { start, end, last } = fetched.segment;
        const next = last || time < end - WARM_UP ? undefined : this.pictures.peek(end);

        signal.throwIfAborted();
        this.keepClips([fetched, next]);
        const clip = await this.clipOf(fetched);
        const shift = start - clip.start;

        signal.throwIfAborted();
        const moment = await clip.at(Math.max(time, start) - shift, signal);

        if (next) this.clipOf(next).catch(ignore);
        if (this.sound) this.sound.shift = shift;
        return {
            ...moment,
            time: moment.time + shift,
            end: moment.last ? end : moment.end + shift,
            last: moment.last && last,
        };
    }

    private clipOf(fetched: Fetched): Promise<Clip> {
        const clip = this.clips.get(fetched) ?? this.openClip(fetched);

        this.clips.set(fetched, clip);
        return clip;
    }

    private async openClip({ init, data, segment }: Fetched): Promise<Clip> {
        const clip = await Clip.open(localFile(init, data), this.services, segment.end - segment.start);

        await clip.at(clip.start, NEVER).catch(ignore);
        return clip;
    }

    private keepClips(kept: readonly (Fetched | undefined)[]): void {
        for (const [fetched, opening] of this.clips) {
            if (kept.includes(fetched)) continue;
            this.clips.delete(fetched);
            opening.then((clip) => {
                clip.close();
            }, ignore);
        }
    }
}
