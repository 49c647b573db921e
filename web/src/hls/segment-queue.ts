// SPDX-License-Identifier: GPL-2.0-or-later

/** Fetches the segments just ahead of the viewer, each from the highest rung that the bandwidth allows. */

import { TIME_SLACK } from '../media/media';
import type { DownloadOptions, Network } from '../net/network';
import { mix } from '../numbers';
import { ignore } from '../signal';
import type { Resource, Rung, Segment } from './playlist';

/** Seconds that are held beyond the segment on show. */
const AHEAD = 6;
/** The share of the measured bandwidth that a rung may take. */
const SAFETY = 0.75;
/** A download that takes this many times its segment's duration is given up for a lower rung's. */
const MAX_SLOWNESS = 1.5;

export interface Fetched {
    readonly segment: Segment;
    /** Empty for MPEG-TS. Segments that can be joined have the same one. */
    readonly init: Blob;
    readonly data: Blob;
}

interface Pending {
    readonly from: number;
    readonly result: Promise<Fetched>;
    readonly controller: AbortController;
}

function covers({ segment }: Fetched, time: number): boolean {
    return time + TIME_SLACK >= segment.start && (time + TIME_SLACK < segment.end || segment.last);
}

export class SegmentQueue {
    /** Bits a second. It starts at 0, so that the first picture comes soon. */
    private bandwidth = 0;
    private held: Fetched[] = [];
    private pending: Pending | null = null;
    private horizon = 0;
    private closed = false;
    private readonly inits = new Map<string, Blob>();

    constructor(
        private readonly rungs: readonly Rung[],
        private readonly network: Network,
    ) {}

    /** The segment of a time, if it is here. */
    peek(time: number): Fetched | undefined {
        return this.held.find((fetched) => covers(fetched, time));
    }

    /** The segment of a time or, if a live stream has lost it, the oldest. Fetching goes on from there. */
    async at(time: number, signal: AbortSignal): Promise<Fetched> {
        const fetched = this.peek(time) ?? (await this.wait(time, signal));

        this.held = this.held.slice(Math.max(this.held.indexOf(fetched), 0));
        this.horizon = fetched.segment.end + AHEAD;
        this.fetchAhead();
        return fetched;
    }

    close(): void {
        this.closed = true;
        this.pending?.controller.abort();
    }

    private async wait(time: number, signal: AbortSignal): Promise<Fetched> {
        const { pending } = this;

        /* The download under way is most likely the one that is wanted. */
        if (
            pending &&
            time + TIME_SLACK >= pending.from &&
            time < pending.from + this.rungs[0].playlist.target
        ) {
            const fetched = await pending.result;

            signal.throwIfAborted();
            if (time + TIME_SLACK < fetched.segment.end) return fetched;
        }
        this.held = [];
        this.horizon = time;
        const fetched = await this.begin(time);

        signal.throwIfAborted();
        return fetched;
    }

    private fetchAhead(): void {
        const newest = this.held.at(-1)?.segment;

        if (!this.closed && !this.pending && newest && !newest.last && newest.end < this.horizon)
            this.begin(newest.end).catch(ignore);
    }

    /** A download that fails stays pending, so that its error is met once its segment is needed. */
    private begin(from: number): Promise<Fetched> {
        const controller = new AbortController();
        const result = this.fetchBest(from, controller.signal).then((fetched) => {
            controller.signal.throwIfAborted();
            this.held.push(fetched);
            this.pending = null;
            this.fetchAhead();
            return fetched;
        });

        this.pending?.controller.abort();
        this.pending = { from, result, controller };
        return result;
    }

    private async fetchBest(time: number, signal: AbortSignal): Promise<Fetched> {
        for (;;) {
            const [lowest] = this.rungs;
            const rung =
                this.rungs.filter(({ bandwidth }) => bandwidth < SAFETY * this.bandwidth).at(-1) ?? lowest;
            const segment = await rung.playlist.at(time, signal);
            const init = await this.initOf(segment, signal);
            const limit = Math.ceil(1000 * MAX_SLOWNESS * Math.max(segment.end - segment.start, 1));
            const slow = rung === lowest ? [] : [AbortSignal.timeout(limit)];
            const start = performance.now();
            let bits = 0;
            const rate = (): number => (1000 * bits) / Math.max(performance.now() - start, 1);

            try {
                const data = await this.download(segment, {
                    signal: AbortSignal.any([signal, ...slow]),
                    progress: (bytes) => (bits = 8 * bytes),
                });

                /* A fall counts at once, and a rise by halves. */
                this.bandwidth = Math.min(rate(), mix(this.bandwidth || rate(), rate(), 0.5));
                return { segment, init, data };
            } catch (error) {
                if (signal.aborted || !slow.at(0)?.aborted) throw error;
                this.bandwidth = Math.min(rate(), rung.bandwidth);
            }
        }
    }

    private async initOf({ init }: Segment, signal: AbortSignal): Promise<Blob> {
        const key = JSON.stringify(init ?? null);
        const blob = this.inits.get(key) ?? (init ? await this.download(init, { signal }) : new Blob());

        this.inits.set(key, blob);
        return blob;
    }

    private async download({ url, range }: Resource, options: DownloadOptions): Promise<Blob> {
        if (range) return this.network.downloadRange(url, range.offset, range.offset + range.length, options);
        return (await this.network.download(url, options)).blob;
    }
}
