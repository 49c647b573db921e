// SPDX-License-Identifier: GPL-2.0-or-later

/** Which decoder a track gets: the browser's if it gives what is needed, and else the player's own. */

import { messageOf, PlayerError } from '../format/errors';
import { type Framing, pickLayers } from '../format/nal';
import type { Network } from '../net/network';
import type { DecoderFactory } from './decoder';
import { Fallback } from './fallback';
import { BrowserDecoder, findSupport, trial } from './webcodecs';

/** How a track is coded. */
export interface Coding {
    readonly config: VideoDecoderConfig;
    /** The avcC or hvcC, or nothing. */
    readonly record: Uint8Array;
    /** Null for a codec other than H.264 and HEVC, which only the browser can decode. */
    readonly framing: Framing | null;
    readonly keyframe: Uint8Array;
}

/**
 * What the browser makes of a track: its own samples; samples of another range or of fewer bits; an
 * error, which the file may be to blame for; or nothing that the player can use.
 */
type Verdict = 'exact' | 'converted' | 'failed' | 'unable';

interface Judgement {
    readonly verdict: Verdict;
    readonly hardwareAcceleration?: HardwareAcceleration;
}

/** Whether the profile is H.264's High 10, or HEVC's Main 10. */
function hasTenBits({ codec }: VideoDecoderConfig): boolean {
    return /^(avc.\.6e|h(vc|ev)1\.2\.)/i.test(codec);
}

async function judge({ config, framing, keyframe }: Coding): Promise<Judgement> {
    const hardwareAcceleration = await findSupport(config);

    if (!hardwareAcceleration) return { verdict: 'unable' };
    const data = framing ? pickLayers(keyframe, framing, 0) : keyframe;
    const samples = await trial({ ...config, hardwareAcceleration }, data);

    if (!samples) return { verdict: 'failed', hardwareAcceleration };
    if (!samples.bits) return { verdict: 'unable' };
    const fullRange = config.colorSpace?.fullRange ?? false;
    const converted =
        (samples.fullRange ?? fullRange) !== fullRange || (samples.bits < 10 && hasTenBits(config));

    return { verdict: converted ? 'converted' : 'exact', hardwareAcceleration };
}

function cannotDecode({ config, framing }: Coding, cause: unknown): PlayerError {
    if (!framing)
        return new PlayerError(
            `This browser cannot decode the file's colour (${config.codec}) as YUV. ` +
                'Try another browser, or code the file as H.264 or HEVC.',
        );
    return new PlayerError(
        `This browser cannot decode the file's ${framing.hevc ? 'HEVC' : 'H.264'} (${config.codec}) exactly, ` +
            `and the player's own decoder cannot be loaded. ${messageOf(cause)}`,
    );
}

/** It remembers what it has learnt, for the segments of a stream. */
export class DecoderChooser {
    private readonly judgements = new Map<string, Promise<Judgement>>();
    private fallback: Promise<Fallback> | null = null;

    constructor(private readonly network: Network) {}

    /** Only the player's own decoder gives a second layer. */
    async hasLayers(): Promise<boolean> {
        return this.loadFallback().then(Boolean, () => false);
    }

    /** @param exact whether the samples must be the stream's own, and not only look the same */
    async choose(coding: Coding, layers: number, exact: boolean): Promise<DecoderFactory> {
        const { config, framing, record } = coding;
        const { verdict, hardwareAcceleration }: Judgement =
            layers > 1 ? { verdict: 'unable' } : await this.judge(coding);
        const browser: DecoderFactory = (output) =>
            new BrowserDecoder({ ...config, hardwareAcceleration }, output);
        let failure: unknown;

        if (verdict === 'exact' || (verdict === 'converted' && !exact)) return browser;
        if (framing) {
            try {
                const fallback = await this.loadFallback();

                return (output) =>
                    fallback.decoder({ hevc: framing.hevc, layers, record: record.slice() }, output);
            } catch (error) {
                failure = error;
            }
        }
        if (verdict === 'unable') throw cannotDecode(coding, failure);
        return browser;
    }

    private loadFallback(): Promise<Fallback> {
        return (this.fallback ??= Fallback.load(this.network));
    }

    private judge(coding: Coding): Promise<Judgement> {
        const { codec, codedWidth, codedHeight, colorSpace } = coding.config;
        const key = [codec, codedWidth, codedHeight, colorSpace?.fullRange].join();
        const judgement = this.judgements.get(key) ?? judge(coding);

        this.judgements.set(key, judgement);
        return judgement;
    }
}
