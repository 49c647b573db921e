/* SPDX-License-Identifier: GPL-2.0-or-later */

/* A device's calibration, from its JSON to registered depth. */

#include "libavfilter/mvd/convert/registration.h"
#include "libavutil/avstring.h"

#include "fuzz.h"

static void register_depth(const FFMvdSensor *sensor)
{
    AVDepthSamples source = {8, 6};
    FFMvdRegistration r   = {0};

    av_assert0(av_depth_samples_alloc(&source) >= 0);
    for (int i = 0; i < 8 * 6; i++) {
        source.values[i] = i * i * i;
        source.holes[i]  = 0;
    }
    av_assert0(ff_mvd_registration_init(&r, sensor, &source, 64, 36) >= 0);
    ff_mvd_registration_run(&r, &source, sensor->unit);
    ff_mvd_registration_uninit(&r);
    av_depth_samples_free(&source);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = av_strndup((const char *)data, size);
    FFMvdSensor sensor;

    if (text && ff_mvd_sensor_parse(NULL, &sensor, text, (int[]){512, 512}, (int[]){64, 36}) >= 0 &&
        sensor.apart)
        register_depth(&sensor);
    av_free(text);
    return 0;
}
