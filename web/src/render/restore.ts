// SPDX-License-Identifier: GPL-2.0-or-later

/** Enlargement and restoration of depth, as doc/formats.md specifies them. The results are exact. */

import { exactLevels } from '../format/samples';
import type { View } from '../media/media';
import { clamp } from '../numbers';
import enlargeShader from './enlarge.glsl';
import type { Gpu, Texture } from './gpu';
import surveyShader from './survey.glsl';
import voteShader from './vote.glsl';

type Row = readonly [
    radius: number,
    spacing: number,
    threshold: number,
    distance: number,
    colour: number,
    trust: number,
    doubt: number,
    band: number,
];

/** The wide passes and the last pass, for settings 1 to 5. */
const SETTINGS: readonly (readonly [Row, Row])[] = [
    [
        [3, 2, 256, 6, 4, 200, 0, 192],
        [2, 1, 192, 2, 4, 48, 40, 128],
    ],
    [
        [3, 2, 128, 3, 10, 100, 0, 256],
        [2, 1, 128, 2, 8, 60, 120, 128],
    ],
    [
        [3, 2, 112, 2, 18, 52, 0, 288],
        [2, 1, 112, 2, 8, 60, 200, 128],
    ],
    [
        [3, 3, 112, 2, 48, 28, 0, 288],
        [2, 1, 112, 2, 24, 48, 200, 128],
    ],
    [
        [2, 1, 96, 3, 0, 32, 40, 384],
        [2, 1, 96, 2, 0, 56, 160, 384],
    ],
];
const SETTING_FOR_EXACT = 4;
const MOST_SPACING = 8;

/** A texture's planes, under the names that shaders give them. */
export type Colours = Readonly<{
    planeY: Texture;
    planeU: Texture;
    planeV: Texture;
    chromaShift: readonly number[];
    colourBits: number;
}>;

export interface Depth {
    readonly levels: Texture;
    readonly bits: number;
}

type Pass = Readonly<
    Record<'radius' | 'spacing' | 'threshold' | 'penalty' | 'colour' | 'trust' | 'doubt' | 'band', number>
>;

function passOf([radius, spacing, threshold, penalty, colour, trust, doubt, band]: Row): Pass {
    return { radius, spacing, threshold, penalty, colour, trust, doubt, band };
}

function passesOf(setting: number, scale: number): Pass[] {
    if (!setting) return [];
    const [wide, last] = SETTINGS[setting - 1].map(passOf);
    const passes = [];

    for (
        let spacing = Math.min(wide.spacing + Math.max(scale - 2, 0), MOST_SPACING);
        spacing > 1 || !passes.length;
        spacing >>= 1
    )
        passes.push({ ...wide, spacing });
    return [...passes, last];
}

/** Where each of `pixels` lies among `samples`, in 1/128. All the samples together cover `span` pixels. */
function places(
    gpu: Gpu,
    name: string,
    pixels: number,
    samples: number,
    span: number,
    cosited: boolean,
): Texture {
    const data = Uint32Array.from({ length: pixels }, (_, i) => {
        const place = cosited
            ? (128 * i * samples) / span
            : (128 * (2 * i + 1) * samples + span) / (2 * span) - 64;

        return clamp(Math.floor(place), 0, 128 * (samples - 1));
    });

    return gpu.upload(name, { data, width: pixels, height: 1, stride: pixels });
}

/** A view's depth at the size of its texture. It stays valid until the next call with that name. */
export function restoreDepth(gpu: Gpu, name: string, view: View, colours: Colours): Depth {
    const { info } = view;
    const coded = info.exact ? exactLevels(info, view.samples) : view.depth;
    const { bits } = coded;
    const small = coded.width !== info.width || coded.height !== info.height;
    const passes = info.exact
        ? passesOf(small ? SETTING_FOR_EXACT : 0, Math.round(info.width / coded.width))
        : passesOf(info.restore, info.scale);
    let depth = gpu.upload(`${name} coded`, coded);

    /* Two textures take turns, so that the last step writes to the view's own. */
    const output = (stepsLeft: number): Texture =>
        gpu.texture(stepsLeft % 2 ? 'spare' : `${name} levels`, 'R16UI', info);

    if (small) {
        const cosited = !info.exact && info.cosited > 0;
        const [across, down] = info.exact
            ? [info.width, info.height]
            : [info.scale * coded.width, info.scale * coded.height];
        const columns = places(gpu, 'columns', info.width, coded.width, across, cosited);
        const rows = places(gpu, 'rows', info.height, coded.height, down, cosited);

        gpu.run(enlargeShader, output(passes.length), { depth, bits, columns, rows });
        depth = output(passes.length);
    }
    for (const [i, pass] of passes.entries()) {
        const survey = gpu.texture('survey', 'RGBA16UI', { width: info.width, height: info.height + 2 });
        const result = output(passes.length - 1 - i);

        gpu.run(surveyShader, survey, { ...colours, ...pass, depth, bits });
        gpu.run(voteShader, result, { ...pass, depth, survey, bits });
        depth = result;
    }
    return { levels: depth, bits };
}
