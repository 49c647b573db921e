/* SPDX-License-Identifier: GPL-2.0-or-later */

/* The demuxer of .npy and .npz files, and of plain rasters. */

#include "libavformat/avformat.h"

#include "fuzz.h"
#include "memory_file.h"

static int open_input(AVFormatContext *s, AVIOContext **pb, const char *url, int flags,
                      AVDictionary **options)
{
    *pb = memory_file_open(s->opaque);
    return 0;
}

static int close_input(AVFormatContext *s, AVIOContext *pb)
{
    memory_file_close(pb);
    return 0;
}

static const char *name_for(const uint8_t *data, size_t size)
{
    return *data == 0x93 ? "a.npy" : size > 1 && data[1] == 'K' ? "a.npz" : "a.dpt";
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FILE *file         = size ? fmemopen((void *)data, size, "r") : NULL;
    AVFormatContext *s = file ? avformat_alloc_context() : NULL;
    AVPacket *pkt;

    if (!s)
        return 0;
    pkt          = av_packet_alloc();
    s->opaque    = file;
    s->io_open   = open_input;
    s->io_close2 = close_input;
    if (avformat_open_input(&s, name_for(data, size), av_find_input_format("npy"), NULL) >= 0)
        for (int n = 0; n < 100 && av_read_frame(s, pkt) >= 0; n++)
            av_packet_unref(pkt);
    avformat_close_input(&s);
    av_packet_free(&pkt);
    fclose(file);
    return 0;
}
