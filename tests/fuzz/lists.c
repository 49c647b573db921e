/* SPDX-License-Identifier: GPL-2.0-or-later */

/* Job lists, with every option that a line can hold; bandwidth traces; and a benchmark's JSON. */

#include "fftools/ffmvd/farm/farm.h"
#include "fftools/ffmvd/report/report.h"
#include "fftools/ffmvd/scalable/trace.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    json_t *bench = json_loadb((const char *)data, size, 0, NULL);
    char *text    = text_of(data, size);
    Farm farm     = {.threads = 1};
    Trace trace   = {0};

    if (farm_parse_list(&farm, "folder/jobs.txt", text) >= 0)
        for (int i = 0; i < farm.nb_jobs; i++)
            av_assert0(farm.jobs[i].name && (farm.jobs[i].error || farm.jobs[i].o.output));
    farm_close(&farm);
    memcpy(text, data, size);
    if (trace_parse(&trace, "trace", text) >= 0)
        av_assert0(trace_bytes(&trace, 0, 8) >= 0.999);
    av_free(trace.steps);
    av_free(text);

    if (json_object_get(bench, "scenes")) {
        AVBPrint page;

        av_bprint_init(&page, 0, AV_BPRINT_SIZE_UNLIMITED);
        page_write(&page, bench);
        av_assert0(!strstr(page.str, "<script"));
        av_bprint_finalize(&page, NULL);
    }
    json_decref(bench);
    return 0;
}
