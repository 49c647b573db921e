/* SPDX-License-Identifier: GPL-2.0-or-later */

/* ICC profiles, and the Matroska tag of spatial video. */

#include "libavformat/mvd/matroska_spatial.h"
#include "libavutil/mvd/icc.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AVFormatContext *s = avformat_alloc_context();
    AVStream *st       = avformat_new_stream(s, NULL);
    enum AVColorTransferCharacteristic transfer;
    enum AVColorPrimaries primaries;

    avpriv_mvd_icc_identify(data, size, &primaries, &transfer);
    st->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    av_dict_set(&st->metadata, "SPATIAL_VIDEO", text_of(data, size), AV_DICT_DONT_STRDUP_VAL);
    if (ff_mvd_matroska_spatial_load(s) >= 0)
        ff_mvd_matroska_spatial_store(st);
    avformat_free_context(s);
    return 0;
}
