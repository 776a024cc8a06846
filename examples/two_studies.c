/* Runs two studies side by side, one on the even ranks and one on the odd:
 *     mpirun -n 4 ./two_studies first.yaml first-out second.yaml second-out */
#include <smslab/smslab_mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
    if (argc != 5) {
        fputs("usage: two_studies STUDY FOLDER STUDY FOLDER\n", stderr);
        return 2;
    }
    int provided, rank;
    MPI_Comm half;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);

    char *const *own = argv + (rank % 2 ? 3 : 1);
    sms_study *study;
    if (sms_study_open(own[0], NULL, 0, &study) != SMS_OK) {
        fprintf(stderr, "%s\n", sms_error_message());
        MPI_Abort(MPI_COMM_WORLD, 2);
    }
    const sms_status status = sms_study_run_on(study, own[1], half);
    if (status != SMS_OK)
        fprintf(stderr, "%s\n", sms_error_message());
    sms_study_close(study);
    MPI_Comm_free(&half);
    MPI_Finalize();
    return status != SMS_OK;
}
