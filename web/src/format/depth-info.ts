// SPDX-License-Identifier: GPL-2.0-or-later

/** The depth SEI, as doc/formats.md specifies it. */

import { damaged, PlayerError, tooNew } from './errors';

const NEWEST_VERSION = 4;
const MAX_SIZE = 16384;
const LONG = 1e12;
const ANY = 3.5e38;

/** For each field that the player uses: its tag, its default, and its least and greatest value. */
const FIELDS = {
    width: [2, 0, 1, MAX_SIZE],
    height: [4, 0, 1, MAX_SIZE],
    view: [6, 0, 0, 15],
    nbViews: [8, 1, 1, 16],
    sourceBits: [10, 8, 8, 32],
    focal: [1, 1, 1e-6, LONG],
    position: [3, 0, -LONG, LONG],
    baseline: [5, 1, -LONG, LONG],
    center: [7, 0, -LONG, LONG],
    centerStep: [35, 0, -LONG, LONG],
    invFar: [9, 0, -LONG, LONG],
    invNear: [11, 0, -LONG, LONG],
    scale: [12, 1, 1, 4],
    cosited: [14, 0, 0, 1],
    restore: [16, 0, 0, 5],
    positionY: [13, 0, -LONG, LONG],
    positionZ: [15, 0, -LONG, LONG],
    yaw: [17, 0, -360, 360],
    pitch: [19, 0, -360, 360],
    roll: [21, 0, -360, 360],
    axisX: [23, 0, -LONG, LONG],
    axisY: [25, 0, -LONG, LONG],
    sourceWidth: [18, 0, 0, MAX_SIZE],
    sourceHeight: [20, 0, 0, MAX_SIZE],
    sourceCurve: [22, 0, 0, 2],
    sourceFar: [27, 0, -ANY, ANY],
    sourceNear: [29, 0, -ANY, ANY],
    sourceRatio: [31, 0, 0, LONG],
    sourceUnit: [33, 0, 0, LONG],
    exact: [26, 0, 0, 1],
    projection: [30, 0, 0, 2],
    continueRows: [34, 0, 0, 1],
    focalY: [39, 0, 0, LONG],
    sourceShift: [41, 0, -1 + 1e-9, LONG],
} as const;

/** Values of `projection`. */
export const PANORAMA = 1;
export const HALF_PANORAMA = 2;

export type DepthInfo = Readonly<Record<keyof typeof FIELDS, number>>;

function readTags(payload: Uint8Array): Map<number, number> {
    const data = new DataView(payload.buffer, payload.byteOffset, payload.length);
    const values = new Map<number, number>();

    for (let at = 1; at < payload.length;) {
        const tag = payload[at++];
        const size = tag & 1 ? 4 : payload.subarray(at, at + 4).findIndex((byte) => byte < 128) + 1;
        const bytes = payload.subarray(at, at + size);

        if (!size || bytes.length < size) throw damaged(`its depth SEI breaks off at tag ${tag}`);
        values.set(
            tag,
            tag & 1 ? data.getFloat32(at) : bytes.reduceRight((sum, byte) => 128 * sum + (byte & 127), 0),
        );
        at += size;
    }
    return values;
}

/** @returns null for the message that ends the effect of the one before */
export function parseDepthInfo(payload: Uint8Array): DepthInfo | null {
    const [version] = payload;

    if (version < 1 || version > NEWEST_VERSION) throw tooNew('depth SEI', version);
    if (payload.length === 1) return null;

    const values = readTags(payload);
    const [projectionTag] = FIELDS.projection;

    if (version < 2) values.delete(projectionTag);
    if (version < 3) values.delete(FIELDS.sourceShift[0]);
    if ((values.get(projectionTag) ?? 0) > HALF_PANORAMA)
        throw new PlayerError(
            'The file has a projection that this player does not know. Use a newer player.',
        );
    const info = Object.fromEntries(
        Object.entries(FIELDS).map(([name, [tag, initial, least, most]]) => {
            const value = values.get(tag) ?? initial;

            if (!(value >= least && value <= most)) throw damaged(`its depth's ${name} is ${value}`);
            return [name, value];
        }),
    ) as DepthInfo;

    if (info.invFar === info.invNear || !info.baseline) throw damaged('its geometry gives no parallax');
    if (info.sourceCurve && info.sourceRatio <= 1)
        throw damaged("its depth's source has an impossible curve");
    return info;
}
