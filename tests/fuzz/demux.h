/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef TESTS_FUZZ_DEMUX_H
#define TESTS_FUZZ_DEMUX_H

#include "libavformat/avformat.h"

#include "fuzz.h"
#include "memory_file.h"

/* Opens the bytes as a file, and reads up to so many packets. */
static int demux(const char *format, const uint8_t *data, size_t size, int packets)
{
    FILE *file         = size ? fmemopen((void *)data, size, "r") : NULL;
    AVFormatContext *s = file ? avformat_alloc_context() : NULL;
    AVIOContext *pb;
    AVPacket *pkt;

    if (!s)
        return 0;
    pkt = av_packet_alloc();
    pb = s->pb = memory_file_open(file);
    if (avformat_open_input(&s, "a", av_find_input_format(format), NULL) >= 0)
        while (packets-- && av_read_frame(s, pkt) >= 0)
            av_packet_unref(pkt);
    avformat_close_input(&s);
    memory_file_close(pb);
    av_packet_free(&pkt);
    fclose(file);
    return 0;
}

#endif /* TESTS_FUZZ_DEMUX_H */
