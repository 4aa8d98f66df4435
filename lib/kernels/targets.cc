// Lists and chooses the processor's vector instruction sets.
#include "kernels/targets.h"

#include "checks.h"

#include <hwy/targets.h>

namespace gr::noncoherent::kernels {
namespace {

/// Remembered, because Highway reports only the chosen target once one has been chosen.
const std::vector<int64_t>& available()
{
#ifdef HWY_COMPILE_ONLY_STATIC // which takes its one target for granted
    static const std::vector<int64_t> targets{HWY_STATIC_TARGET};
#else
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
#endif
    return targets;
}

} // namespace

std::vector<std::string> vector_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : available())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

void use_vector_target(const std::string& name)
{
    for (const int64_t target : available()) {
        if (name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
    }
    refuse("target must be one of {}, not '{}'", fmt::join(vector_targets(), ", "), name);
}

} // namespace gr::noncoherent::kernels
