// SPDX-License-Identifier: GPL-2.0-or-later

/** Which tracks and layers of a file are its views, as doc/formats.md and doc/inter-view.md lay them out. */

import { type Input, IsobmffInputFormat } from 'mediabunny';
import { damaged, PlayerError } from '../format/errors';
import { readMoov, withLayerSets } from '../format/lhvc';
import type { Plane } from '../format/plane';
import type { MediaFile } from './file';
import type { Services, View } from './media';
import type { Layer, Picture } from './run';
import { openTrack, type Track, TrackReader } from './track';

/** The base and two more, of which a decoder takes one at a time. */
const MAX_LAYERS = 3;

/** A texture and its depth, which give one view or two. */
export interface Pair<T> {
    readonly texture: T;
    readonly depth: T;
}

export interface PairReader extends Pair<TrackReader> {
    /** The first of the decoded layers that no other pair gives. */
    readonly from: number;
}

async function findPairs(input: Input, { notify }: Services): Promise<Pair<Track>[]> {
    const sources = await input.getVideoTracks();
    const opened = await Promise.all(sources.map(openTrack));
    const all = opened.filter((track) => track !== null);
    const bases = all.filter((track) => !track.enhancement);
    const pairs = bases.flatMap((depth, i) =>
        i && depth.info && !bases[i - 1].info ? [{ texture: bases[i - 1], depth }] : [],
    );

    if (!(await input.getTracks()).length) throw damaged('no track can be found in it; it may be cut short');
    for (const [i, source] of sources.entries())
        if (!pairs.length && !opened[i] && (await source.getCodec()))
            throw damaged('it is cut short, and ends before the first picture of a track');
    if (!bases.some((track) => track.info))
        throw new PlayerError(
            'The file has no depth track. Make one from a video and its depth with "ffmvd encode".',
        );
    if (!pairs.length)
        throw new PlayerError('The file has depth, but no H.264 or HEVC colour track before it.');
    if (bases.length < all.length)
        notify('This is a scalable file. Only its base layer is played, at a lower quality.');
    if (2 * pairs.length < bases.length)
        notify('Video tracks that are not a pair of colour and depth are left out.');
    return pairs;
}

async function readersOf(
    { texture, depth }: Pair<Track>,
    { decoders, notify }: Services,
): Promise<PairReader[]> {
    let layers = Math.min(texture.layers, depth.layers, MAX_LAYERS);

    if (layers > 1 && !(await decoders.hasLayers())) {
        notify(
            "This is an inter-view file. The player's own decoder cannot be loaded, so only the first view of each track is played.",
        );
        layers = 1;
    }
    /* Restoration follows the texture's samples. */
    const guides = !!depth.info?.restore || !!depth.info?.exact;
    const [forTexture, forDepth] = await Promise.all([
        decoders.choose(texture.coding, Math.min(layers, 2), guides),
        decoders.choose(depth.coding, Math.min(layers, 2), true),
    ]);

    return (layers > 2 ? [1, 2] : [layers - 1]).map((second) => ({
        texture: new TrackReader(texture, second, forTexture),
        depth: new TrackReader(depth, second, forDepth),
        from: second > 1 ? 1 : 0,
    }));
}

export async function findViews({ input, read }: MediaFile, services: Services): Promise<PairReader[]> {
    const pairs = await findPairs(input, services);
    const layered = pairs.some(({ depth }) => depth.layers > 1);
    const moov =
        layered && (await input.getFormat()) instanceof IsobmffInputFormat
            ? await readMoov(read)
            : new Uint8Array();
    const complete = ({ coding, ...track }: Track): Track => ({
        ...track,
        coding: { ...coding, record: withLayerSets(coding.record, moov, track.source.id) },
    });
    const readers = pairs.map(({ texture, depth }) =>
        readersOf({ texture: complete(texture), depth: complete(depth) }, services),
    );

    return (await Promise.all(readers)).flat();
}

/** Whether a plane has a size, but for padding to an even one. */
function fits(plane: Plane, width: number, height: number): boolean {
    return (
        [width, width + (width & 1)].includes(plane.width) &&
        [height, height + (height & 1)].includes(plane.height)
    );
}

function viewOf(texture: Layer, depth: Layer): View {
    const { info, samples } = depth;

    if (!info) throw damaged('a depth frame has no depth SEI');
    const [width, height] = [info.width, info.height].map((size) => Math.ceil(size / info.scale));

    if (!fits(texture.planes[0], info.width, info.height) || !fits(depth.planes[0], width, height))
        throw damaged('its pictures do not have the size that its depth SEI states');
    return { texture: texture.planes, depth: { ...depth.planes[0], width, height }, info, samples };
}

function fromLeftToRight(views: readonly View[]): View[] {
    const sorted = [...views].sort((a, b) => a.info.view - b.info.view);
    const mirrored = views.every(({ info }, i) => !i || info.view < views[i - 1].info.view);
    /* After a mirror, the principal point is still stated for the first track's view. */
    const step = mirrored ? sorted[0].info.center - views[0].info.center : 0;

    return sorted.map((view) => ({ ...view, info: { ...view.info, axisX: view.info.axisX + step } }));
}

/** @param pictures those of each pair's texture and depth, in turn */
export function viewsOf(pairs: readonly PairReader[], pictures: readonly Picture[]): View[] {
    const views = pairs.flatMap(({ from }, i) => {
        const [texture, depth] = pictures.slice(2 * i).map(({ layers }) => layers.slice(from));

        return depth.map((layer, j) => viewOf(texture[j], layer));
    });
    const [{ info: first }] = views;

    if (views.some(({ info }) => info.width !== first.width || info.height !== first.height))
        throw damaged('its views differ in size');
    return fromLeftToRight(views);
}
