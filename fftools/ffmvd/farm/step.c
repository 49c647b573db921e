/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavutil/avstring.h"

#include "fftools/ffmvd/util/errors.h"
#include "fftools/ffmvd/util/progress.h"

#include "step.h"

#define RECEIPT "receipt.json"

typedef struct Path {
    char text[PATH_MAX + NAME_MAX + 2];
} Path;

static Path inside(const Step *step, const char *name)
{
    Path path;

    snprintf(path.text, sizeof(path.text), "%s/%s", step->folder, name);
    return path;
}

void step_find(Step *step, const Farm *farm, const FarmJob *job, int chunk)
{
    *step = (Step){0};
    snprintf(step->folder, sizeof(step->folder), chunk == STEP_JOIN ? "%s/%s-join" : "%s/%s-%06d",
             farm->folder, job->fingerprint, chunk);
    if (chunk == STEP_JOIN)
        av_strlcpy(step->product, job->name, sizeof(step->product));
    else
        snprintf(step->product, sizeof(step->product), "%s/chunk.nut", step->folder);
}

void step_find_trial(Step *step, const Farm *farm, const FarmJob *job, int chunk)
{
    *step = (Step){0};
    snprintf(step->folder, sizeof(step->folder),
             chunk == STEP_JOIN ? "%s/%s-trials" : "%s/%s-trial-%06d", farm->folder,
             job->fingerprint, chunk);
    snprintf(step->product, sizeof(step->product), "%s/sizes.json", step->folder);
}

void step_find_plan(Step *step, const Farm *farm, const FarmJob *job)
{
    *step = (Step){0};
    snprintf(step->folder, sizeof(step->folder), "%s/%s-settled", farm->folder, job->fingerprint);
    snprintf(step->product, sizeof(step->product), "%s/coding.plan", step->folder);
}

/* A receipt that cannot be read is as good as none. */
static enum StepState read_receipt(Step *step)
{
    const Path path      = inside(step, RECEIPT);
    json_t *receipt      = json_load_file(path.text, 0, NULL);
    enum StepState state = STEP_WAITING;
    char digest[DIGEST_SIZE];

    if (*json_doc_get_text(receipt, "error")) {
        av_strlcpy(step->error, json_doc_get_text(receipt, "error"), sizeof(step->error));
        state = STEP_FAILED;
    } else if (receipt && digest_of_file(step->product, digest) >= 0 &&
               !strcmp(digest, json_doc_get_text(receipt, "sha256"))) {
        step->cpu_seconds = json_doc_get_number(receipt, "cpu_seconds");
        state             = STEP_DONE;
    }
    json_decref(receipt);
    return state;
}

enum StepState step_state(Step *step)
{
    enum StepState state;

    if (claim_is_locked(step->folder))
        return STEP_RUNNING;
    state = read_receipt(step);
    return state != STEP_DONE && claim_is_marked(step->folder) ? STEP_RUNNING : state;
}

void step_forget(const Step *step)
{
    const Path path = inside(step, RECEIPT);

    unlink(path.text);
}

int step_begin(Step *step)
{
    const int ret = mkdir(step->folder, 0777) && errno != EEXIST
                        ? AVERROR(errno)
                        : claim_take(&step->claim, step->folder, 1);

    if (ret < 0)
        return FAIL(ret, "Cannot write %s: %s", step->folder, av_err2str(ret));
    if (read_receipt(step) == STEP_DONE) {
        claim_release(&step->claim);
        return 0;
    }
    step_forget(step);
    errors_forget();
    step->cpu_seconds = cpu_seconds(CLOCK_PROCESS_CPUTIME_ID);
    return 1;
}

int step_end(Step *step, int result)
{
    const Path path = inside(step, RECEIPT);
    char digest[DIGEST_SIZE];
    json_t *receipt;
    JsonDoc json = {0};
    int ret;

    /* Another worker has done the step meanwhile. */
    if (result < 0 && read_receipt(step) == STEP_DONE) {
        claim_release(&step->claim);
        return 0;
    }
    if (result >= 0 && (result = digest_of_file(step->product, digest)) < 0)
        log_failure("Cannot read %s back: %s", step->product, av_err2str(result));
    json_doc_open(&json, NULL, '{');
    json_doc_text(&json, result < 0 ? "error" : "sha256",
                  result < 0 ? errors_text(result) : digest);
    json_doc_number(&json, "cpu_seconds",
                    cpu_seconds(CLOCK_PROCESS_CPUTIME_ID) - step->cpu_seconds);
    if ((ret = json_doc_take(&json, &receipt)) >= 0 && !interrupted())
        ret = json_doc_save(receipt, path.text);
    json_decref(receipt);
    claim_release(&step->claim);
    return result < 0 ? result : ret;
}
