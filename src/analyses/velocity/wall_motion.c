#include "analyses/velocity/wall_motion.h"

const char *const sms_component_names[] = {"longitudinal", "radial", "tangential"};

static bool is_encoded(const sms_velocity_encoding *flow, sms_flow_direction direction) {
    for (long i = 0; i < flow->count; i++)
        if (flow->directions[i] == direction)
            return true;
    return false;
}

bool sms_component_is_measured(const sms_velocity_encoding *flow, sms_component component) {
    return component == SMS_LONGITUDINAL
               ? is_encoded(flow, SMS_THROUGH_SLICE)
               : is_encoded(flow, SMS_ALONG_READOUT) && is_encoded(flow, SMS_ALONG_PHASE);
}

static void add_pixel(const sms_subject *subject, sms_wall_images images, long pixel,
                      sms_wall_sample *sum) {
    const sms_velocity_encoding *flow = &subject->dataset->velocity;
    const cdouble spoke = sms_segments_place(subject, pixel) - images.centre;
    const cdouble outward = spoke == 0 ? 0 : spoke / cabs(spoke);
    sum->pixels++;
    sum->relative_error += images.relative_error[pixel];
    for (long source = 0; source < SMS_VELOCITY_SOURCES; source++) {
        double along[SMS_FLOW_DIRECTIONS] = {NAN, NAN, NAN};
        for (long i = 0; images.velocities[source] && i < flow->count; i++)
            along[flow->directions[i]] =
                images.velocities[source][i * sms_pixels(subject->shape) + pixel];
        /* Outwards and counterclockwise, with phase downwards. */
        const cdouble polar =
            (along[SMS_ALONG_READOUT] - along[SMS_ALONG_PHASE] * I) * conj(outward);
        sum->velocities[source][SMS_LONGITUDINAL] += along[SMS_THROUGH_SLICE];
        sum->velocities[source][SMS_RADIAL] -= creal(polar);
        sum->velocities[source][SMS_TANGENTIAL] +=
            subject->dataset->landmarks.mirrored ? cimag(polar) : -cimag(polar);
    }
}

sms_wall_frame sms_wall_measure(const sms_subject *subject, sms_wall_images images) {
    sms_wall_frame frame = {{{0}}};
    for (long pixel = 0; pixel < sms_pixels(subject->shape); pixel++) {
        const long segment = images.segments[pixel];
        if (segment)
            add_pixel(subject, images, pixel, &frame.parts[0]);
        if (!segment || segment == SMS_UNDIVIDED)
            continue;
        sms_wall_sample *part = &frame.parts[1 + (segment - 1) % SMS_LEVEL_SEGMENTS];
        part->segment = segment;
        add_pixel(subject, images, pixel, part);
    }
    for (sms_wall_sample *part = frame.parts; part < frame.parts + SMS_WALL_PARTS; part++) {
        const double share = 1 / (double)sms_max(part->pixels, 1);
        part->relative_error *= share;
        for (long source = 0; source < SMS_VELOCITY_SOURCES; source++)
            for (long component = 0; component < SMS_COMPONENTS; component++)
                part->velocities[source][component] *= share;
    }
    return frame;
}

/* The wall lengthens and widens in diastole, which are both negative. Its turning has no one peak.
 */
static long find_peak(sms_wall_course course) {
    long peak = -1;
    double least = 0;
    if (course.peak_frame >= 0 || course.component == SMS_TANGENTIAL)
        return course.peak_frame;
    for (long frame = 0; frame < course.frame_count; frame++) {
        const double velocity =
            course.frames[frame].parts[0].velocities[SMS_OF_REFERENCE][course.component];
        peak = velocity < least ? frame : peak;
        least = fmin(least, velocity);
    }
    return peak;
}

bool sms_wall_compare(sms_wall_course course, sms_wall_errors *errors, sms_moments *differences) {
    double count = 0;
    *errors = (sms_wall_errors){.peak_frame = find_peak(course), .peak_reduction = NAN};
    for (long frame = 0; frame < course.frame_count; frame++) {
        const sms_wall_sample *sample = &course.frames[frame].parts[course.part];
        if (sample->pixels == 0)
            continue;
        const double found = sample->velocities[SMS_OF_RESULT][course.component];
        const double reference = sample->velocities[SMS_OF_REFERENCE][course.component];
        const sms_wall_sample *other =
            course.baseline ? &course.baseline[frame].parts[course.part] : NULL;
        count++;
        errors->segment = sample->segment;
        errors->rmse += pow(found - reference, 2);
        errors->truth_rmse += pow(found - sample->velocities[SMS_OF_TRUTH][course.component], 2);
        errors->relative_error += sample->relative_error;
        if (frame == errors->peak_frame && reference != 0)
            errors->peak_reduction = 100 * (1 - found / reference);
        if (!other || other->pixels > 0)
            sms_moments_add(
                differences,
                found - (other ? other->velocities[SMS_OF_RESULT][course.component] : reference));
    }
    errors->rmse = sqrt(errors->rmse / count);
    errors->truth_rmse = sqrt(errors->truth_rmse / count);
    errors->relative_error /= count;
    return count > 0;
}
