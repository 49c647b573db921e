/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <pthread.h>

#include "libavutil/threadmessage.h"

#include "../util/errors.h"

#include "relay.h"

#define QUEUE_LENGTH 2 /* frame sets between two stages; more only cost memory */

typedef struct Runner {
    Stage stage;
    void *opaque;
    AVThreadMessageQueue *in, *out; ///< NULL at the ends
    pthread_t thread;
    int result;
} Runner;

static int run_in_turn(const Stage stages[RELAY_STAGES], void *opaque)
{
    FrameSet frame_set = {0};
    int ret            = 0;

    for (int i = 0; ret >= 0; i = (i + 1) % RELAY_STAGES)
        ret = stages[i](opaque, &frame_set);
    frame_set_free(&frame_set);
    return ret;
}

static int pass_one(const Runner *r)
{
    FrameSet frame_set = {0};
    int ret            = r->in ? av_thread_message_queue_recv(r->in, &frame_set, 0) : 0;

    if (ret >= 0)
        ret = r->stage(r->opaque, &frame_set);
    if (ret >= 0 && r->out && (ret = av_thread_message_queue_send(r->out, &frame_set, 0)) >= 0)
        return 0;
    frame_set_free(&frame_set);
    return ret;
}

/* Whatever stops a stage stops those on both sides of it. */
static void stop(const Runner *r)
{
    if (r->in)
        av_thread_message_queue_set_err_send(r->in, r->result);
    if (r->out)
        av_thread_message_queue_set_err_recv(r->out, r->result);
}

static void *run(void *runner)
{
    Runner *r = runner;

    while ((r->result = pass_one(r)) >= 0)
        ;
    stop(r);
    return NULL;
}

static void drop(void *frame_set)
{
    frame_set_free(frame_set);
}

/* The caller's thread reads, as it is the one that a signal wakes from waiting for a pipe. */
static int run_together(Runner runners[RELAY_STAGES])
{
    int first = RELAY_STAGES, ret = 0;

    while (first > 1 &&
           !(ret = pthread_create(&runners[first - 1].thread, NULL, run, &runners[first - 1])))
        first--;
    if (ret) {
        runners[first - 1].result =
            FAIL(AVERROR(ret), "Cannot start a thread: %s", av_err2str(AVERROR(ret)));
        stop(&runners[first - 1]);
    } else {
        run(runners);
    }
    for (int i = first; i < RELAY_STAGES; i++)
        pthread_join(runners[i].thread, NULL);
    return runners[RELAY_STAGES - 1].result ? runners[RELAY_STAGES - 1].result : AVERROR(ret);
}

int relay_run(const Stage stages[RELAY_STAGES], void *opaque, int overlap)
{
    Runner runners[RELAY_STAGES] = {{0}};
    int ret                      = 0;

    for (int i = 0; overlap && i < RELAY_STAGES; i++) {
        runners[i].stage  = stages[i];
        runners[i].opaque = opaque;
        if (!i)
            continue;
        if ((ret = av_thread_message_queue_alloc(&runners[i].in, QUEUE_LENGTH, sizeof(FrameSet))) <
            0)
            break;
        av_thread_message_queue_set_free_func(runners[i].in, drop);
        runners[i - 1].out = runners[i].in;
    }
    if (ret >= 0)
        ret = overlap ? run_together(runners) : run_in_turn(stages, opaque);
    for (int i = 0; i < RELAY_STAGES; i++)
        av_thread_message_queue_free(&runners[i].in);
    return ret == AVERROR_EOF ? 0 : ret;
}
