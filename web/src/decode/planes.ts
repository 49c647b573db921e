// SPDX-License-Identifier: GPL-2.0-or-later

/** Taking a frame's samples through copyTo(). Uploading the frame itself would convert them, and not exactly. */

import { PlayerError } from '../format/errors';
import type { Plane } from '../format/plane';

/** Every other sample of a plane that holds U and V together. */
function deinterleave(plane: Plane, phase: number): Plane {
    const { width, height, stride } = plane;
    const data = new Uint8Array(width * height);

    for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++) data[y * width + x] = plane.data[y * stride + 2 * x + phase];
    return { ...plane, data, stride: width };
}

/** The subsampling and the bits of a YUV format. */
function parseFormat({ format }: VideoFrame): RegExpExecArray | null {
    return /^I4(20|22|44)A?(?:P(10|12))?$/.exec(format === 'NV12' ? 'I420' : (format ?? ''));
}

/** @returns 0 if the frame hides its samples */
export function bitsOf(frame: VideoFrame): number {
    const parts = parseFormat(frame);

    return parts ? Number(parts.at(2) ?? 8) : 0;
}

/** @returns Y, U and V */
export async function copyPlanes(frame: VideoFrame): Promise<Plane[]> {
    const format = frame.format ?? 'an opaque format';
    const parts = parseFormat(frame);

    if (!parts || !frame.visibleRect)
        throw new PlayerError(
            `This browser hands out the file's pictures as ${format}, which hides their samples.`,
        );

    const { width, height } = frame.visibleRect;
    const bits = bitsOf(frame);
    const buffer = new ArrayBuffer(frame.allocationSize());
    const planes = (await frame.copyTo(buffer)).slice(0, 3).map(({ offset, stride }, i): Plane => ({
        data: bits > 8 ? new Uint16Array(buffer, offset) : new Uint8Array(buffer, offset),
        width: i && parts[1] !== '44' ? Math.ceil(width / 2) : width,
        height: i && parts[1] === '20' ? Math.ceil(height / 2) : height,
        stride: bits > 8 ? stride / 2 : stride,
        bits,
    }));

    return format === 'NV12' ? [planes[0], deinterleave(planes[1], 0), deinterleave(planes[1], 1)] : planes;
}
