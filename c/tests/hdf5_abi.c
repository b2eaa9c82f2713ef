/* Compares what the filter declares of HDF5 with the real headers. Compiling it is the test. */
#define _GNU_SOURCE /* NOLINT: This is how glibc is asked for dladdr. */
#include "../hdf5/host.h"

#include <H5PLextern.h>

#define SAME(ours, theirs) _Static_assert((long)(ours) == (long)(theirs), #ours)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): A type cannot stand in parentheses here. */
#define SAME_TYPE(ours, theirs) SAME(_Generic(theirs, ours : 1, default : 0), 1)
#define SAME_PLACE(ours, theirs)                                                                   \
    SAME(offsetof(struct hdf5_filter_class, ours), offsetof(H5Z_class2_t, theirs))

SAME(HDF5_CLASS_VERSION, H5Z_CLASS_T_VERS);
SAME(HDF5_PLUGIN_IS_FILTER, H5PL_TYPE_FILTER);
SAME(HDF5_FLAG_REVERSE, H5Z_FLAG_REVERSE);
SAME(HDF5_FILTER_SHUFFLE, H5Z_FILTER_SHUFFLE);
SAME(HDF5_MAX_RANK, H5S_MAX_RANK);
SAME(HDF5_DEFAULT_ERROR_STACK, H5E_DEFAULT);
SAME(sizeof(uint64_t), sizeof(hsize_t));
SAME(sizeof(struct hdf5_filter_class), sizeof(H5Z_class2_t));
SAME_PLACE(id, id);
SAME_PLACE(can_encode, encoder_present);
SAME_PLACE(can_decode, decoder_present);
SAME_PLACE(name, name);
SAME_PLACE(set_local, set_local);
SAME_PLACE(filter, filter);
SAME_TYPE(H5Z_set_local_func_t, (struct hdf5_filter_class){0}.set_local);
SAME_TYPE(H5Z_func_t, (struct hdf5_filter_class){0}.filter);
SAME_TYPE(hdf5_get_size, &H5Tget_size);
SAME_TYPE(hdf5_get_filter, &H5Pget_filter2);
SAME_TYPE(hdf5_modify_filter, &H5Pmodify_filter);
SAME_TYPE(hdf5_push_error, &H5Epush2);
SAME_TYPE(hdf5_stack_call, &H5Eset_current_stack);
SAME_TYPE(hdf5_take_stack, &H5Eget_current_stack);
