// Marks what the shared library exports.
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_noncoherent_EXPORTS
#define NONCOHERENT_API __GR_ATTR_EXPORT
#else
#define NONCOHERENT_API __GR_ATTR_IMPORT
#endif
