/* Runs a study through the library, and reads back its scores and an image.
 *
 *   cc reconstruct.c $(pkg-config --cflags --libs smslab) -o reconstruct
 *   ./reconstruct reconstruct.yaml out
 */
#include <smslab/smslab.h>

#include <stdio.h>

static sms_status print_scores(sms_result_file *results) {
    const char *const *names;
    const double *ser;
    long rows;
    sms_status status = sms_result_file_texts(results, "summary", "experiment", &names, &rows);
    if (status == SMS_OK)
        status = sms_result_file_numbers(results, "summary", "ser_db_mean", &ser, &rows);
    for (long row = 0; status == SMS_OK && row < rows; row++)
        printf("%s: SER %.4f dB\n", names[row], ser[row]);
    return status;
}

static sms_status print_image(sms_result_file *results, const char *name) {
    const float *pixels; /* real and imaginary parts in turn */
    const long *shape;   /* slice, frame, phase, readout */
    long axes;
    const sms_status status = sms_result_file_array(results, name, &pixels, &shape, &axes);
    if (status == SMS_OK) {
        const long centre = shape[2] / 2 * shape[3] + shape[3] / 2;
        printf("%ld slices of %ld x %ld; the first has %.4f at its centre\n", shape[0], shape[2],
               shape[3], pixels[2 * centre]);
    }
    return status;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: reconstruct reconstruct.yaml DIR\n", stderr);
        return 2;
    }
    const char *const overrides[] = {"experiments.sense.tikhonov=1e-3"};
    sms_study *study = NULL;
    sms_result_file *results = NULL;
    const int failed = sms_study_open(argv[1], overrides, 1, &study) != SMS_OK ||
                       sms_study_run(study, argv[2]) != SMS_OK ||
                       sms_result_file_open(argv[2], &results) != SMS_OK ||
                       print_scores(results) != SMS_OK ||
                       print_image(results, "heart/0/sense/0/image") != SMS_OK;
    if (failed)
        fprintf(stderr, "%s\n", sms_error_message());
    sms_result_file_close(results);
    sms_study_close(study);
    return failed;
}
