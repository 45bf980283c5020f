#include "client/cli/results/columns.h"

#include "common/memory.h"

/* New columns go at the end. */
/* clang-format off */
const struct column result_columns[] = {
#define ROW(name, kind) {#name, kind, false}
    ROW(row, NUMBER), ROW(panel, TEXT), ROW(series, TEXT), ROW(x_name, TEXT), ROW(x, NUMBER),
    ROW(ber, NUMBER), ROW(ber_low, NUMBER), ROW(ber_high, NUMBER), ROW(stop, TEXT),
    ROW(bit_errors, NUMBER), ROW(bits, NUMBER),
    ROW(block_error_rate, NUMBER), ROW(block_errors, NUMBER), ROW(blocks, NUMBER),
    ROW(symbol_error_rate, NUMBER), ROW(symbol_errors, NUMBER), ROW(symbols, NUMBER),
    ROW(scheme, TEXT), ROW(order, NUMBER), ROW(k, NUMBER), ROW(n, NUMBER), ROW(non_enhanced, FLAG),
    ROW(message_bytes, NUMBER),
    ROW(molecules, NUMBER), ROW(interval, NUMBER), ROW(distance, NUMBER), ROW(radius, NUMBER),
    ROW(diffusion, NUMBER), ROW(noise_variance, NUMBER), ROW(memory, NUMBER), ROW(seed, NUMBER),
    ROW(channel_model, TEXT),
    ROW(scaled_molecules, NUMBER), ROW(scaled_interval, NUMBER), ROW(scaled_memory, NUMBER),
    ROW(receiver, TEXT), ROW(threshold, NUMBER), ROW(adaptive_weight, NUMBER), ROW(beam, NUMBER),
    ROW(learn_taps, FLAG), ROW(assumed_distance, NUMBER), ROW(assumed_diffusion, NUMBER),
    ROW(train_bits, NUMBER), ROW(test_bits, NUMBER), ROW(repetitions, NUMBER),
    ROW(stop_block_errors, NUMBER), ROW(stop_precision, NUMBER), ROW(max_bits, NUMBER),
    ROW(thresholds, NUMBERS), ROW(adaptive_weights, NUMBERS),
    ROW(repetition_bit_errors, NUMBERS), ROW(repetition_bits, NUMBERS),
    ROW(title, TEXT), ROW(problem, TEXT), ROW(version, TEXT),
    {"name", TEXT, true}, {"sweep_id", TEXT, true}, {"sweep_rows", NUMBER, true},
    {"format_version", NUMBER, true},
    ROW(parity, NUMBER), ROW(payload_bytes, NUMBER),
    ROW(frames, NUMBER), ROW(frames_lost, NUMBER), ROW(frame_loss, NUMBER),
    ROW(codebook, TEXT), ROW(geometry, TEXT), ROW(degradation, NUMBER), ROW(reaction_rate, NUMBER),
    ROW(flow, NUMBER), ROW(sample_time, NUMBER), ROW(wander_flow, NUMBER),
    ROW(wander_distance, NUMBER), ROW(wander_time, NUMBER), ROW(response, TEXT),
    ROW(response_form, TEXT), ROW(released, NUMBER), ROW(response_step, NUMBER), ROW(profile, TEXT),
    ROW(delay, NUMBER), ROW(delay_slots, NUMBER), ROW(normalisation, TEXT), ROW(method, TEXT),
    ROW(samples, NUMBER), ROW(metric, TEXT), ROW(doubtful, FLAG), ROW(self_check, TEXT),
    ROW(warning, TEXT), ROW(background, NUMBER), ROW(offset, NUMBER),
    ROW(levels, NUMBER), ROW(kinds, NUMBER), ROW(keying, TEXT), ROW(crosstalk, NUMBER),
    ROW(fec, TEXT), ROW(strength, TEXT),
};
/* clang-format on */

const size_t result_column_count = COUNT_OF(result_columns);
_Static_assert(COUNT_OF(result_columns) <= MOST_RESULT_COLUMNS, "raise the limit");
