#include "running.h"

#include <rblo/kit/dense.h>

double *call_write(const call_context *call, place where) {
    return (where.region == REGION_OWN ? where.memory : call->arrays[where.region]) + where.offset;
}

const double *call_read(const call_context *call, place where) {
    return call->inputs[where.region] ? call->inputs[where.region] + where.offset : call_write(call, where);
}

static double *room_of(const step *s, const call_context *call) {
    return s->room.region == REGION_NONE ? NULL : call_write(call, s->room);
}

job job_for(const step *s, const workshop *tools, const call_context *call) {
    job work = {
        .tools = tools, .node = s->node, .out = call_write(call, s->out.where), .room = room_of(s, call)};
    work.factor = s->out.factor * call->weights[s->out.weight];
    work.adds = s->out.adds;
    for (size_t i = 0; i < MAX_ARGUMENTS && s->operands[i].region != REGION_NONE; i++)
        work.in[i] = call_read(call, s->operands[i]);
    return work;
}

void start_fused_job(const step *s, const workshop *tools, const call_context *call, fused_job *out) {
    const fusion *f = &s->fused->fusion;
    out->tools = tools;
    out->fusion = f;
    out->checked = false;
    out->partials = room_of(s, call);
    for (size_t i = 0; i < f->count; i++)
        out->in[i] = f->code[i].does == READ ? call_read(call, s->fused->sources[i]) : NULL;
    for (size_t i = 0; i < f->output_count; i++) {
        const destination *to = &s->fused->destinations[i];
        out->out[i] = call_write(call, to->where);
        out->factors[i] = to->factor * call->weights[to->weight];
    }
}

/* It is checked if there is a place for its fault. */
static bool run_fused(const step *s, const workshop *tools, const call_context *call, fault *found) {
    fused_job work; /* too large to clear at each step */
    start_fused_job(s, tools, call, &work);
    work.checked = found != NULL;
    fault unused;
    return evaluate_fusion(&work, found ? found : &unused);
}

static bool run_job(const step *s, const job *work) {
    if (recall(s->memo, work))
        return true;
    if (!s->evaluate(work))
        return false;
    remember(s->memo, work);
    return true;
}

static rblo_status fail(const workshop *tools, const node *n, rblo_phrase cause) {
    const bool rounded = tools->single && n->stage > STAGE_ROWS;
    tools->host->fail_at(tools->host, n->origin.formula, n->origin.start, "%s %s%s",
                         origin_text(n->origin).text, cause.text,
                         rounded ? "; if rounding is the cause, set problem.precision=double" : "");
    return n->is.op == OP_INDEX && n->stage == STAGE_CONSTANT ? RBLO_BAD_INPUT : RBLO_NUMERICAL_ERROR;
}

static rblo_status run_checked(const step *s, const workshop *tools, const call_context *call) {
    if (s->fused) {
        fault found;
        if (run_fused(s, tools, call, &found))
            return RBLO_OK;
        return call->quiet ? RBLO_NUMERICAL_ERROR : fail(tools, found.node, fault_cause(found));
    }
    const job work = job_for(s, tools, call);
    if (s->evaluate != deliver)
        check_symmetry(&work);
    if (run_job(s, &work) && rblo_finite(s->node->size, work.out))
        return RBLO_OK;
    if (call->quiet)
        return RBLO_NUMERICAL_ERROR;
    return fail(tools, s->node, s->evaluate == deliver ? (rblo_phrase){"overflows"} : failure_cause(&work));
}

rblo_status program_run(const program *code, const workshop *tools, const call_context *call) {
    rblo_zero(call->out_size, call->arrays[REGION_OUT]);
    for (size_t i = 0; i < code->count; i++)
        RBLO_TRY(run_checked(&code->steps[i], tools, call));
    return RBLO_OK;
}

static bool run_unchecked(const step *s, const workshop *tools, const call_context *call) {
    if (s->fused)
        return run_fused(s, tools, call, NULL);
    const job work = job_for(s, tools, call);
    return run_job(s, &work);
}

rblo_status program_run_fast(const program *code, const workshop *tools, const call_context *call) {
    rblo_zero(call->out_size, call->arrays[REGION_OUT]);
    bool fine = true;
    for (size_t i = 0; fine && i < code->count; i += larger(code->steps[i].pass.count, 1))
        if (code->steps[i].pass.count > 0)
            run_pass(&code->steps[i], tools, call);
        else
            fine = run_unchecked(&code->steps[i], tools, call);
    return fine && rblo_finite(call->out_size, call->arrays[REGION_OUT]) ? RBLO_OK
                                                                         : program_run(code, tools, call);
}
