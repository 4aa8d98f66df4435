// Sums over all the labels.
#include "modems/label_table.h"

#include "modems/likelihood.h"

namespace gr::noncoherent {

void LabelTable::to_llrs(const double* likelihoods, float* llrs, const float* priors) const
{
    thread_local std::vector<double> of_labels;
    of_labels.assign(size_t{1} << bits, 1);
    for (size_t label = 0; label < of_labels.size(); ++label)
        for (size_t i = 0; i < symbols; ++i)
            of_labels[label] *= likelihoods[i * order + symbols_of_label[label * symbols + i]];
    label_llrs(of_labels.data(), bits, llrs, priors);
}

void LabelTable::to_chances(const float* priors, double* chances) const
{
    thread_local std::vector<double> of_labels;
    of_labels.resize(size_t{1} << bits);
    label_chances(priors, bits, of_labels.data());
    std::fill_n(chances, symbols * order, 0);
    for (size_t label = 0; label < of_labels.size(); ++label)
        for (size_t i = 0; i < symbols; ++i)
            chances[i * order + symbols_of_label[label * symbols + i]] += of_labels[label];
}

} // namespace gr::noncoherent
