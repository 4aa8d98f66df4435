// The table of the roots of unity.
#include "kernels/roots.h"

#include "numbers.h"

namespace gr::noncoherent::kernels {

const std::array<gr_complex, finest_root> roots_of_unity = [] {
    // Three quadrants are turned copies of the first, so that the points on the axes are exact.
    constexpr size_t quadrant = finest_root / 4;
    std::array<gr_complex, finest_root> roots;
    for (size_t k = 0; k < quadrant; ++k)
        roots[k] = std::polar(1.0, two_pi * static_cast<double>(k) / finest_root);
    for (size_t k = quadrant; k < finest_root; ++k)
        roots[k] = {-roots[k - quadrant].imag(), roots[k - quadrant].real()};
    return roots;
}();

} // namespace gr::noncoherent::kernels
