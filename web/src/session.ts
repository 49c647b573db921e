// SPDX-License-Identifier: GPL-2.0-or-later

/** All that belongs to one file, from its first request until it is closed. Times count from its start. */

import { DecoderChooser } from './decode/chooser';
import { Clock } from './media/clock';
import type { Media, Moment } from './media/media';
import { Playback } from './media/playback';
import { Network } from './net/network';
import { openMedia } from './open';

const LOADING = 'Loading…';

/** None of these is called once the session is closed. */
export interface SessionEvents {
    /** The first picture is on show. */
    loaded(): void;
    show(moment: Moment): void;
    /** The time has gone on, with no new picture. */
    tick(): void;
    /** Whether to go on from the start. */
    ended(): boolean;
    /** What the viewer is waiting for, or nothing. */
    status(text: string): void;
    notify(notice: string): void;
    failed(error: unknown): void;
}

export class Session {
    /** Resolves once the first picture is on show, or the session has failed or is closed. */
    readonly opened: Promise<void>;
    readonly clock: Clock;
    media: Media | null = null;

    private readonly network: Network;
    private playback: Playback | null = null;
    private events: SessionEvents | null;
    private trouble: string | null = null;
    private waiting = LOADING;

    /** @param startTime where to begin, or null for where the file or stream would */
    constructor(
        file: Blob | string,
        private startTime: number | null,
        events: SessionEvents,
    ) {
        const notify = (notice: string): void => this.events?.notify(notice);

        this.events = events;
        this.clock = new Clock(notify);
        this.network = new Network((trouble) => {
            this.trouble = trouble;
            this.wait(this.waiting);
        });
        this.wait(LOADING);
        this.opened = openMedia(
            file,
            { network: this.network, decoders: new DecoderChooser(this.network), notify },
            this.wait.bind(this),
        )
            .then((media) => this.begin(media))
            .catch(this.fail.bind(this));
    }

    get time(): number {
        return this.playback && this.media ? this.playback.time - this.media.start : (this.startTime ?? 0);
    }

    get duration(): number {
        return this.media ? this.media.end - this.media.start : NaN;
    }

    play(): void {
        this.clock.allowSound();
        this.playback?.play();
    }

    pause(): void {
        this.playback?.pause();
    }

    /** Returns once the picture of that time is on show. */
    async seek(seconds: number): Promise<void> {
        this.startTime = Math.max(seconds, 0);
        await (this.playback && this.media ? this.playback.seek(this.media.start + seconds) : this.opened);
    }

    close(): void {
        this.events = null;
        this.playback?.close();
        this.clock.close();
        this.media?.close();
        this.network.close();
    }

    private async begin(media: Media): Promise<void> {
        if (!this.events) {
            media.close();
            return;
        }
        if (media.sound) this.clock.addSound(media.sound);
        this.media = media;
        this.playback = new Playback(media, this.clock, {
            show: (moment): void => this.events?.show(moment),
            tick: (): void => this.events?.tick(),
            wait: (waiting): void => {
                this.wait(waiting ? LOADING : '');
            },
            ended: (): boolean => this.events?.ended() ?? false,
        });
        this.playback.run().catch(this.fail.bind(this));
        await this.playback.seek(this.startTime === null ? media.entry : media.start + this.startTime);
        this.finishLoading();
    }

    private finishLoading(): void {
        this.wait('');
        this.events?.loaded();
    }

    private wait(text: string): void {
        this.waiting = text;
        this.events?.status(this.trouble ?? text);
    }

    private fail(error: unknown): void {
        this.events?.failed(error);
    }
}
