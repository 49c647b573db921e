// SPDX-License-Identifier: GPL-2.0-or-later

/** The playlists of HLS: a ladder's rungs, and the segments of each. */

import { type ByteRange, type Manifest, Parser } from 'm3u8-parser';
import { damaged, PlayerError } from '../format/errors';
import { TIME_SLACK } from '../media/media';
import type { Network } from '../net/network';
import { sleep } from '../signal';

const MAX_PLAYLIST_BYTES = 16 << 20;

export interface Resource {
    readonly url: string;
    readonly range: ByteRange | undefined;
}

export interface Segment extends Resource {
    readonly start: number;
    readonly end: number;
    readonly last: boolean;
    /** It rises at each break in the media's own times. */
    readonly timeline: number;
    /** The header of fragmented MP4. */
    readonly init: Resource | undefined;
}

export interface Rung {
    /** Bits a second. */
    readonly bandwidth: number;
    readonly playlist: Playlist;
}

export interface Ladder {
    /** From the lowest up. */
    readonly rungs: readonly Rung[];
    /** Null unless the sound has segments of its own. */
    readonly sound: Playlist | null;
}

interface Loaded {
    readonly manifest: Manifest;
    /** What its addresses are relative to. */
    readonly base: string;
}

/** Live playlists forget their first segments, so they share a segment's number and time to count from. */
interface Anchor {
    known?: { readonly sequence: number; readonly start: number };
}

async function load(url: string, network: Network, signal?: AbortSignal): Promise<Loaded> {
    const { blob, url: base } = await network.download(url, { cache: 'no-cache', signal });
    const parser = new Parser();

    if (blob.size > MAX_PLAYLIST_BYTES) throw new PlayerError('The playlist is larger than 16 MB.');
    const text = await blob.text();

    if (!text.startsWith('#EXTM3U')) throw new PlayerError(`${url} is not an HLS playlist.`);
    parser.push(text);
    parser.end();
    if (parser.manifest.segments.some(({ key }) => key))
        throw new PlayerError('The stream is encrypted, and the player cannot decrypt it.');
    return { manifest: parser.manifest, base };
}

export class Playlist {
    live = true;
    /** The most seconds that a segment should have. */
    target = 1;

    private segments: Segment[] = [];
    private loadedAt = -Infinity;

    constructor(
        private readonly url: string,
        private readonly network: Network,
        private readonly anchor: Anchor,
        loaded?: Loaded,
    ) {
        if (loaded) this.take(loaded);
    }

    get end(): number {
        return this.segments.at(-1)?.end ?? 0;
    }

    /** Loads it for the first time or, if it is live, again once it may have changed. */
    async update(signal?: AbortSignal): Promise<void> {
        if (this.live && performance.now() - this.loadedAt >= 500 * this.target)
            this.take(await load(this.url, this.network, signal));
    }

    /** The segment that holds a time, or else the nearest. It waits for a live stream to get there. */
    async at(time: number, signal: AbortSignal): Promise<Segment> {
        for (;;) {
            signal.throwIfAborted();
            await this.update(signal);
            const segment = this.segments.find(({ end, last }) => last || end > time + TIME_SLACK);

            if (segment) return segment;
            if (!this.live) throw damaged('its playlist has no segment');
            await sleep(this.target / 2);
        }
    }

    private take({ manifest, base }: Loaded): void {
        const { segments, mediaSequence = 0 } = manifest;
        const resource = ({ uri, byterange }: { uri: string; byterange?: ByteRange }): Resource => ({
            url: new URL(uri, base).href,
            range: byterange,
        });

        this.live = !manifest.endList && manifest.playlistType !== 'VOD';
        this.target = Math.max(manifest.targetDuration ?? 1, 1);
        this.loadedAt = performance.now();
        let end = this.firstTime(manifest);

        this.segments = segments.map((segment, i) => ({
            ...resource(segment),
            start: end,
            end: (end += segment.duration),
            last: !this.live && i === segments.length - 1,
            timeline: segment.timeline ?? 0,
            init: segment.map && resource(segment.map),
        }));
        if (this.live) this.anchor.known = { sequence: mediaSequence + segments.length, start: end };
    }

    private firstTime({ segments, mediaSequence = 0 }: Manifest): number {
        const { known } = this.anchor;

        if (!known) return 0;
        const count = known.sequence - mediaSequence;
        const listed = segments.slice(0, Math.max(count, 0));

        /* Segments that this list does not have are taken to be of the usual length. */
        return listed.reduce(
            (time, { duration }) => time - duration,
            known.start - (count - listed.length) * this.target,
        );
    }
}

export async function loadLadder(url: string, network: Network): Promise<Ladder> {
    const loaded = await load(url, network);
    const { playlists: variants = [], mediaGroups } = loaded.manifest;
    const anchor: Anchor = {};
    const playlistAt = (uri: string): Playlist =>
        new Playlist(new URL(uri, loaded.base).href, network, anchor);

    if (!variants.length)
        return {
            rungs: [{ bandwidth: 0, playlist: new Playlist(url, network, anchor, loaded) }],
            sound: null,
        };
    /* ffmpeg also offers a group's sound alone, as a variant. */
    const pictures = variants
        .filter(
            ({ attributes }) => attributes.RESOLUTION ?? /^$|avc|hvc|hev|av01/.test(attributes.CODECS ?? ''),
        )
        .sort((a, b) => (a.attributes.BANDWIDTH ?? 0) - (b.attributes.BANDWIDTH ?? 0));

    if (!pictures.length) throw new PlayerError('The stream has no video.');
    const sounds = Object.values(mediaGroups?.AUDIO[pictures[0].attributes.AUDIO ?? ''] ?? {});
    const sound = (sounds.find((rendition) => rendition.default) ?? sounds.at(0))?.uri;

    return {
        rungs: pictures.map(({ uri, attributes }) => ({
            bandwidth: attributes.BANDWIDTH ?? 0,
            playlist: playlistAt(uri),
        })),
        sound: sound ? playlistAt(sound) : null,
    };
}
