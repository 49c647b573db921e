// SPDX-License-Identifier: GPL-2.0-or-later

/** From a file or an address to what can be played. */

import { PlayerError } from './format/errors';
import { Stream } from './hls/stream';
import { Clip } from './media/clip';
import { localFile, type MediaFile, remoteFile } from './media/file';
import type { Media, Services } from './media/media';
import { type Network, readAll, WHOLE_FILE } from './net/network';

/** Asks the server what is there. Of a server without ranges, it takes the whole file. */
async function locate(
    url: string,
    network: Network,
    say: (text: string) => void,
): Promise<MediaFile | 'playlist'> {
    if (/\.m3u8?$/i.test(new URL(url).pathname)) return 'playlist';
    const response = await network.request(url, { headers: { Range: 'bytes=0-' } });
    const playlist = /mpegurl/i.test(response.headers.get('Content-Type') ?? '');

    if (!playlist && response.status === WHOLE_FILE)
        return localFile(
            await readAll(response, (bytes, total) => {
                const done = total
                    ? `${Math.floor((100 * bytes) / total)}%`
                    : `${Math.floor(bytes / 1e6)} MB`;

                say(`Loading the whole file, since its server sends no ranges… ${done}`);
            }),
        );
    await response.body?.cancel();
    return playlist ? 'playlist' : remoteFile(url, network);
}

/** @param say receives the progress of a long wait */
export async function openMedia(
    file: Blob | string,
    services: Services,
    say: (text: string) => void,
): Promise<Media> {
    const { network } = services;

    if (file instanceof Blob) return Clip.open(localFile(file), services);
    if (!URL.canParse(file, document.baseURI)) throw new PlayerError(`"${file}" is not an address.`);
    const { href } = new URL(file, document.baseURI);
    const found = await network.retry(() => locate(href, network, say));

    return found === 'playlist' ? Stream.open(href, services) : Clip.open(found, services);
}
