"""The 5G NR LDPC code by other means: py3gpp's encoder, and a textbook decoder in floats."""

import numpy as np
from py3gpp import nrRateMatchLDPC
from py3gpp.nrDLSCHInfo import getBGNInfo, getCBSInfo
from py3gpp.nrLDPCEncode import _encode_thangaraj, _load_basegraph

FILLER = -1


def base_graph_number(info_bits, code_bits):
    return getBGNInfo(info_bits, info_bits / code_bits)["BGN"]


def base_matrix(graph, lifting):
    odd_part = lifting // (lifting & -lifting)
    shifts = _load_basegraph(odd_part // 2, graph).astype(int)
    return np.where(shifts < 0, shifts, shifts % lifting)


def encode_block(bits, code_bits, graph, redundancy_version=0):
    """Not by py3gpp's `nrLDPCEncode`, which takes the wrong shifts for 640 bits or fewer."""
    shape = getCBSInfo(len(bits), graph)
    lifting = int(shape["Zc"])
    word = _encode_thangaraj(base_matrix(graph, lifting), lifting, np.pad(bits, (0, shape["F"])))
    word[len(bits) : shape["K"]] = FILLER
    return rate_match(word[2 * lifting :, None], code_bits, redundancy_version)


def rate_match(column, code_bits, redundancy_version=0):
    return nrRateMatchLDPC(column, code_bits, rv=redundancy_version, mod="BPSK", nLayers=1)


def layers(graph, lifting):
    """For each row of the base graph, the places of its checks' bits, as (edges, checks)."""
    for row in base_matrix(graph, lifting):
        [columns] = np.nonzero(row >= 0)
        yield columns[:, None] * lifting + (np.arange(lifting) + row[columns, None]) % lifting


def decode_block(llrs, info_bits, iterations=50):
    """Layered sum-product on the whole graph, for a batch of shape (words, code bits)."""
    graph = base_graph_number(info_bits, llrs.shape[1])
    shape = getCBSInfo(info_bits, graph)
    lifting = int(shape["Zc"])
    checks = list(layers(graph, lifting))
    places = np.arange(shape["K"] + len(checks) * lifting)
    places[info_bits : shape["K"]] = FILLER

    beliefs = np.zeros((len(places), len(llrs)))  # positive for 0
    beliefs[places == FILLER] = 1e3
    np.add.at(beliefs, rate_match(places[2 * lifting :, None], llrs.shape[1]), -llrs.T)
    messages = [np.zeros((*bits.shape, len(llrs))) for bits in checks]
    for _ in range(iterations):
        for bits, message in zip(checks, messages, strict=True):
            heard = beliefs[bits] - message
            means = np.tanh(heard / 2)
            for edge in range(len(bits)):
                others = np.delete(means, edge, axis=0).prod(axis=0)
                message[edge] = 2 * np.arctanh(others * (1 - 1e-12))
            beliefs[bits] = heard + message
    return (beliefs[:info_bits] < 0).T
