/* SPDX-License-Identifier: GPL-2.0-or-later */

/* The payloads of the depth SEI and the samples SEI. What is read must survive a round trip. */

#include "libavutil/crc.h"
#include "libavutil/depth_info.h"
#include "libavutil/depth_samples.h"
#include "libavutil/intreadwrite.h"

#include "fuzz.h"

#define SAMPLES_HEADER 22

static void read_info(const uint8_t *data, size_t size)
{
    AVDepthInfo *info = av_depth_info_alloc(NULL), *again = av_depth_info_alloc(NULL);
    uint8_t sei[AV_DEPTH_SEI_MAX_SIZE];

    if (av_depth_info_from_sei(NULL, info, data, size) > 0) {
        av_assert0(av_depth_info_from_sei(NULL, again, sei, av_depth_info_to_sei(info, sei)) > 0);
        av_assert0(av_depth_info_equal(info, again));
    }
    av_free(info);
    av_free(again);
}

static void write_again(const AVDepthSamples *samples)
{
    const size_t pixels  = (size_t)samples->width * samples->height;
    AVDepthSamples again = {samples->width, samples->height};
    AVFrame *frame       = av_frame_alloc();
    const AVFrameSideData *sd;

    av_assert0(av_depth_samples_alloc(&again) >= 0 &&
               av_depth_samples_attach(frame, samples, 0, 0) >= 0);
    sd = av_depth_samples_get(frame);
    av_assert0(av_depth_samples_read(NULL, &again, sd->data, sd->size) == 1);
    av_assert0(!memcmp((void *)again.values, (void *)samples->values, pixels * sizeof(float)));
    av_assert0(!memcmp(again.holes, samples->holes, pixels));
    av_depth_samples_free(&again);
    av_frame_free(&frame);
}

static void read_samples(const uint8_t *data, size_t size)
{
    uint8_t *sei           = av_memdup(data, size);
    AVDepthSamples samples = {1, 1};

    /* The checksum is put right, or the fuzzer would never get past it. */
    if (size >= SAMPLES_HEADER + 4) {
        samples = (AVDepthSamples){sei[19] % 64 + !(sei[19] % 64), sei[21] % 64 + !(sei[21] % 64)};
        AV_WB32(sei + size - 4,
                ~av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), UINT32_MAX, sei, size - 4));
    }
    av_assert0(av_depth_samples_alloc(&samples) >= 0);
    if (av_depth_samples_read(NULL, &samples, sei, size) == 1)
        write_again(&samples);
    av_depth_samples_free(&samples);
    av_free(sei);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_info(data, size);
    if (av_depth_samples_matches(data, size))
        read_samples(data, size);
    return 0;
}
