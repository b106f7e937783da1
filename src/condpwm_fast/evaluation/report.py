"""The report on a model from known sites."""

from collections.abc import Iterator, Mapping

from ..messages import counted, examples
from ..plotting.page import html_figure, html_table, page, tag
from .detection import FPR_LIMIT
from .results import Evaluation


def _held_out(results: Evaluation, figures: Mapping[str, bytes]) -> Iterator[str]:
    validation = results["cross_validation"]
    if "obstacle" in validation:
        return
    yield tag("h2", "Held-out test")
    yield tag(
        "p",
        f"The sites fall in {counted(len(validation['groups']), 'group')} ({examples(validation['groups'], 12)}). "
        f"Groups with like sites were merged. Each of {validation['folds']} folds was scored by a model trained "
        f"without it. Intervals come from resampling whole groups, and are rough when the groups are few.",
    )
    yield html_figure(
        figures["held_out"],
        f"A: known sites against their surroundings; the partial AUC is the mean true-positive rate up to a "
        f"false-positive rate of {FPR_LIMIT}. B: how well the DU energy less the DC energy separates the classes.",
    )
    yield html_table(
        ("False-positive rate in the held-out sequences", "Sites found: OR gate", "CB"),
        (
            (f"{row['false_rate']:g}", f"{row['or']:.0%}", f"{row['cb']:.0%}")
            for row in validation["sensitivity_by_false_rate"]
        ),
    )
    yield html_table(
        ("p-value of each gate", "Held out: OR gate", "CB", "In sample: OR gate", "CB"),
        (
            (
                f"{row['pvalue']:g}",
                *(f"{row[key]:.0%}" for key in ("or", "cb", "or_in_sample", "cb_in_sample")),
            )
            for row in validation["sensitivity_by_pvalue"]
        ),
    )


def _matrices(results: Evaluation, figures: Mapping[str, bytes]) -> Iterator[str]:
    matrices, mixture = results["matrices"], results["mixture"]
    yield tag("h2", "The matrices")
    yield html_figure(
        figures["logos"],
        "Logos of each class. On the right, one flanking base is added on each side, in grey.",
    )
    yield html_table(
        (
            "Class",
            "Sites",
            "Consensus",
            "Information (bits)",
            "Entropy (bits)",
            f"Energy of {matrices['DC']['consensus']} (nats)",
        ),
        (
            (
                name,
                each["sites"],
                each["consensus"],
                f"{each['information']:.3f}",
                f"{each['entropy']:.3f}",
                f"{each['energy_of_dc_consensus']:.5f}",
            )
            for name, each in matrices.items()
        ),
    )
    yield tag(
        "p",
        f"The mixture of {mixture['share_dc']:.0%} DC and {1 - mixture['share_dc']:.0%} DU has an entropy of "
        f"{mixture['entropy']:.3f} bits, against {matrices['CB']['entropy']:.3f} for CB, the one PWM that "
        "stands in for it.",
    )
    yield html_figure(
        figures["shifts"],
        "Top: the shift w that a class adds to CB's energy; blue bases are favoured. Bottom: the standard deviation of "
        "each probability under its Dirichlet posterior.",
    )
    if results["thresholds"]:
        yield html_table(
            ("Specificity", "Threshold (nats)", "k-mers passing CB", "Passing the OR gate"),
            (
                (
                    f"{row['specificity']:g}",
                    f"{row['energy']:.5f}",
                    f"{row['kmers_cb']:,}",
                    f"{row['kmers_or']:,}",
                )
                for row in results["thresholds"]
            ),
        )


def _classes(results: Evaluation, figures: Mapping[str, bytes]) -> Iterator[str]:
    null, test = results["shuffle_null"], results["rank_sum"]
    yield tag("h2", "Do the classes differ? In sample")
    yield tag(
        "p",
        f"A site's sequence holds I(S;C) = {results['mixture']['class_information']:.3f} bits about its "
        f"class. Its {results['matrices']['CB']['sites']:,} sites form {null['sets']:,} sets of orthologs or "
        f"copies, and each set is one piece of evidence. Shuffling the classes among whole sets gives "
        f"{null['mean']:.3f} bits on average, which is the bias of a sample this small (p = {null['pvalue']:.2g} "
        f"from {len(null['values']):,} shuffles). The partner overlaps {results['overlap']['sites']:,} of the sites.",
    )
    yield html_figure(
        figures["class_information"],
        "A: each candidate tried in training; the one kept is in orange. B: sites are realigned after each shuffle.",
    )
    yield tag(
        "p",
        f"Under their own matrices, the median energy is {test['median_dc']:.3f} nats for DC sites and "
        f"{test['median_du']:.3f} "
        f"for DU sites (rank-sum p = {test['pvalue']:.1g}). Of {len(test['partition_pvalues']):,} random partitions, "
        f"{test['partitions_as_extreme']:,} gave a p-value as small. {test['caveat']}",
    )
    yield html_figure(
        figures["rank_sum"],
        "The paper's in-sample rank-sum test on the true classes, and on random halves with matrices of their own.",
    )


def _detectors(results: Evaluation, figures: Mapping[str, bytes]) -> Iterator[str]:
    table = results["context_table"]
    dc, du = results["class_prediction"].values()
    share_dc = results["matrices"]["DC"]["sites"] / results["matrices"]["CB"]["sites"]
    odds = "undefined" if table["odds_ratio"] is None else f"{table['odds_ratio']:.2f}"
    yield tag("h2", "The detectors, in sample")
    yield html_figure(
        figures["detection"],
        "Known sites against their masked surroundings. B takes sites and non-sites as equally likely.",
    )
    yield tag(
        "p",
        f"At a threshold of {table['energy']:.3f} nats, DC's odds that a hit is near the partner, over "
        f"DU's, are {odds} (one-sided log-odds test, p = {table['pvalue']:.2g}). {table['caveat']}",
    )
    yield html_table(("Hits of", "Proximal", "Distal"), [("DC", *table["DC"].values()), ("DU", *table["DU"].values())])
    yield html_figure(
        figures["class_prediction"],
        f"What a detector's firing on a known site says about its class, with the class shares as prior. The peak is "
        f"{dc['peak']:.3f} bits for DC (error rate {dc['error_rate_at_peak']:.2f}) and {du['peak']:.3f} for DU "
        f"({du['error_rate_at_peak']:.2f}). The paper's error rate is 1 \u2212 2^\u2212H(C|P), from the "
        "uncertainty left about the class. It is not a share of wrong calls: a detector that tells nothing has "
        f"{dc['error_rate_of_guessing']:.2f} here, while always guessing the larger class is wrong for "
        f"{min(share_dc, 1 - share_dc):.2f} of the sites.",
    )
    yield tag("h2", "The pseudocount")
    yield html_figure(
        figures["pseudocount_bias"],
        "Estimates from small samples drawn from CB, for several pseudocounts \u03b2; each point is the mean of 20.",
    )


def to_html(results: Evaluation, figures: Mapping[str, bytes]) -> str:
    model = results["model"]
    title = f"{model['name']}: does its partner matter?"
    about = (
        f"Width {model['width']}; partner {model['partner']} at a spacer of {model['window'][0]} to "
        f"{model['window'][1]} bases. "
        f"DC has the {results['matrices']['DC']['sites']:,} sites with the partner near, and DU the other "
        f"{results['matrices']['DU']['sites']:,}. CB is the plain PWM of both, and the OR gate takes the "
        "better of DC and DU."
    )
    footer = (
        f"Made by condpwm-fast {results['version']} with seed {results['settings']['seed']}, after the method of "
        "Clifford and Adami (Physical Biology, 2015). The numbers are in results.json, and the figures in figures/ as "
        "SVG and PDF."
    )
    parts = (part for section in (_held_out, _matrices, _classes, _detectors) for part in section(results, figures))
    return page(title, results["verdict"]["text"], [tag("p", about), *parts], footer)
