/* NumPy arrays, made through its C interface: a call through Python would take longer than a short scan. */
#ifndef CONDPWM_ARRAYS_H
#define CONDPWM_ARRAYS_H

#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <numpy/arrayobject.h>

/* Imports NumPy, so it is put off until the first array is wanted. */
static inline int load_numpy(void) {
    return PyArray_ImportNumPyAPI();
}

/* A read-only array. With an `owner` it shows that one's `*data`; with None it is new, and `*data` is set to fill it. */
static inline PyObject *read_only_array(PyObject *dtype, npy_intp count, PyObject *owner, void **data) {
    Py_INCREF(dtype);
    PyArrayObject *array = (PyArrayObject *)PyArray_NewFromDescr(
        &PyArray_Type, (PyArray_Descr *)dtype, 1, &count, NULL, owner == Py_None ? NULL : *data, 0, NULL);
    if (array == NULL) return NULL;
    PyArray_CLEARFLAGS(array, NPY_ARRAY_WRITEABLE);
    *data = PyArray_DATA(array);
    if (owner != Py_None && PyArray_SetBaseObject(array, Py_NewRef(owner)) < 0) Py_CLEAR(array);
    return (PyObject *)array;
}

#endif
