/* SPDX-License-Identifier: GPL-2.0-or-later */

/* The demuxer of .npy and .npz files. */

#include <errno.h>

#include "libavformat/avformat.h"

#include "fuzz.h"

static int read_bytes(void *file, uint8_t *buffer, int size)
{
    const size_t count = fread(buffer, 1, size, file);

    return count ? (int)count : AVERROR_EOF;
}

static int64_t seek(void *file, int64_t offset, int whence)
{
    return whence & AVSEEK_SIZE || fseek(file, offset, whence) ? AVERROR(EINVAL) : ftell(file);
}

static int open_input(AVFormatContext *s, AVIOContext **pb, const char *url, int flags,
                      AVDictionary **options)
{
    *pb = avio_alloc_context(av_malloc(512), 512, 0, s->opaque, read_bytes, NULL, seek);
    return 0;
}

static int close_input(AVFormatContext *s, AVIOContext *pb)
{
    av_free(pb->buffer);
    avio_context_free(&pb);
    return 0;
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
    if (avformat_open_input(&s, *data == 'P' ? "a.npz" : "a.npy", av_find_input_format("npy"),
                            NULL) >= 0)
        for (int n = 0; n < 100 && av_read_frame(s, pkt) >= 0; n++)
            av_packet_unref(pkt);
    avformat_close_input(&s);
    av_packet_free(&pkt);
    fclose(file);
    return 0;
}
