package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/present/chart"
)

// maxFindings keeps the answer to what a reader can take in.
const maxFindings = 6

// answer says what the study found: one sentence, and then its grounds.
func (s *Summary) answer() (string, []string) {
	first, findings := s.accuracy()
	if f := s.Frontier; f != nil && len(f.Answer) > 0 {
		first, findings = f.Answer[0], append(slices.Clone(f.Answer[1:]), first)
	}
	return first, append(findings, s.failures()...)
}

// accuracy never calls a method unbiased: a study can only fail to find a bias.
func (s *Summary) accuracy() (string, []string) {
	var judged, faulty []Performance
	for _, p := range s.Performance {
		if p.Fitted >= leastToJudge && !math.IsNaN(p.Bias.Value) {
			judged = append(judged, p)
		}
		if p.isBiased() || p.missesCoverage() {
			faulty = append(faulty, p)
		}
	}
	slices.SortStableFunc(faulty, func(a, b Performance) int { return cmp.Compare(b.gravity(), a.gravity()) })
	checked := fmt.Sprintf("the %s checked against the truth", strings.Replace(plural(len(judged), "quantity"), "tys", "ties", 1))
	if s.hasDesigns() {
		checked = plural(len(judged), "check") + " against the truth"
	}
	switch {
	case !s.any(func(p Performance) bool { return p.Fitted > 0 }):
		return "No fit gave a usable estimate.", nil
	case !s.any(func(p Performance) bool { return !math.IsNaN(p.Bias.Value) }):
		return "None of the quantities reported has a known truth, so this study cannot judge bias or coverage.", nil
	case len(judged) == 0:
		return fmt.Sprintf("There are too few replicates to judge bias or coverage: that takes %d with an estimate, and a few hundred to do well.", leastToJudge), nil
	case len(faulty) == 0:
		return fmt.Sprintf("No bias or misleading interval was found in %s.", checked), []string{resolution(judged)}
	}
	if s.hasDesigns() {
		return fmt.Sprintf("A bias or misleading intervals, beyond what chance explains, turned up in %d of %s.", len(faulty), checked), findingsByDesign(judged, faulty)
	}
	verb := "are biased or have"
	if len(faulty) == 1 {
		verb = "is biased or has"
	}
	first := fmt.Sprintf("Of %s, %d %s misleading intervals, beyond what chance explains.", checked, len(faulty), verb) + largestBias(judged)
	var groups, findings []string
	for _, p := range faulty {
		if len(groups) < maxFindings && !slices.Contains(groups, p.group()) {
			groups, findings = append(groups, p.group()), append(findings, "With "+p.finding()+".")
		}
	}
	if len(findings) < len(faulty) {
		findings = append(findings, "These are the worst of their kinds. The figures and the table mark the rest.")
	}
	return first, findings
}

// largestBias says how much is at stake, if every bias can be given as a share of its truth.
func largestBias(judged []Performance) string {
	largest := 0.0
	for _, p := range judged {
		share, ok := p.biasShare()
		if !ok {
			return ""
		}
		largest = max(largest, math.Abs(share))
	}
	return fmt.Sprintf(" The largest bias is %.1f%% of the truth.", 100*largest)
}

// resolution says how large a bias the study could have missed.
func resolution(judged []Performance) string {
	fewest := slices.MinFunc(judged, func(a, b Performance) int { return a.Fitted - b.Fitted }).Fitted
	return fmt.Sprintf("With %s, a bias under about %s of the estimates' own scatter could go unseen.",
		plural(fewest, "replicate"), percent(max(errorsApart/math.Sqrt(float64(fewest)), 0.1)))
}

func findingsByDesign(judged, faulty []Performance) []string {
	var designs, sound []string
	found := map[string][]Performance{}
	for _, p := range faulty {
		designs, found[p.Design] = addNew(designs, p.Design), append(found[p.Design], p)
	}
	for _, p := range judged {
		if found[p.Design] == nil {
			sound = addNew(sound, p.Design)
		}
	}
	quoted := func(design string) string { return "“" + design + "”" }
	findings := firstFew(designs, maxFindings, func(design string) string {
		worst := found[design]
		text := fmt.Sprintf("In %s, with %s.", quoted(design), worst[0].finding())
		if len(worst) > 1 {
			text += " Also affected: " + strings.Join(firstFew(worst[1:], 3, func(p Performance) string { return p.Fit + "'s " + p.inProse() }), "; ") + "."
		}
		return text
	})
	if sound != nil {
		findings = append(findings, "Nothing of the kind was found in "+strings.Join(firstFew(sound, maxFindings, quoted), ", ")+".")
	}
	return findings
}

func firstFew[T any](items []T, most int, say func(T) string) (said []string) {
	for i, item := range items {
		if i == most {
			return append(said, fmt.Sprintf("and %d more", len(items)-most))
		}
		said = append(said, say(item))
	}
	return said
}

// gravity orders faults by how far coverage falls short and, without intervals,
// by the bias. Coefficients come last, as they are the hardest to read.
func (p Performance) gravity() float64 {
	switch {
	case math.IsNaN(p.Coverage.Value):
		return math.Abs(p.Bias.Value) / p.RMSE.Value / 2
	case p.unit() == linkScale:
		return nominal - p.Coverage.Value - 2
	}
	return nominal - p.Coverage.Value
}

func (p Performance) inProse() string {
	if part, term, ok := strings.Cut(p.inWords(), ", "); ok {
		return part + " (" + term + ")"
	}
	return p.inWords()
}

// finding follows the word "with".
func (p Performance) finding() string {
	text := p.Fit + ", " + p.inProse() + " "
	direction := map[bool]string{true: "too high", false: "too low"}[p.Bias.Value > 0]
	means := fmt.Sprintf("%s on average, against a true %s", p.format(p.MeanEstimate), p.format(p.MeanTruth))
	if p.unit() == linkScale {
		means += " on the " + linkScale
	}
	switch share, ok := p.biasShare(); {
	case !p.isBiased():
		text += "shows no clear bias"
	case ok && math.Abs(share) < 0.01:
		text += fmt.Sprintf("comes out %s, by under 1%%: %s", direction, means)
	case ok && share*p.Bias.Value > 0:
		text += fmt.Sprintf("comes out %s %s: %s", percent(math.Abs(share)), direction, means)
	default:
		text += fmt.Sprintf("comes out %s: %s", direction, means)
	}
	if !math.IsNaN(p.Coverage.Value) {
		text += fmt.Sprintf(". Its 95%% intervals hold the truth %s of the time", percent(p.Coverage.Value))
	}
	return text
}

// failures names the worst, since every measure is of the other replicates alone.
func (s *Summary) failures() (said []string) {
	in := func(design string) string {
		if s.hasDesigns() {
			return " of “" + design + "”"
		}
		return ""
	}
	if i := slices.IndexFunc(s.Problems, func(p Problem) bool { return p.Kind == kindExtinct }); i >= 0 {
		p := s.Problems[i]
		said = append(said, fmt.Sprintf("The fish died out in %d of %s%s.", p.Replicates, plural(s.Replicates, "replicate"), in(p.Design)))
	}
	// A few wild estimates give so large a Monte Carlo error that no bias is marked.
	if i := slices.IndexFunc(s.Performance, func(p Performance) bool { return p.unit() == "fish" && p.RMSE.Value > 3*max(p.MeanTruth, 1) }); i >= 0 {
		p := s.Performance[i]
		said = append(said, fmt.Sprintf("Some of %s's estimates of %s are wild%s: its RMSE is %s times the truth.",
			p.Fit, p.inProse(), strings.Replace(in(p.Design), " of ", " in ", 1), chart.Number(math.Round(p.RMSE.Value/max(p.MeanTruth, 1)))))
	}
	if s.any(func(p Performance) bool { return p.Failed > 0 }) {
		p := slices.MaxFunc(s.Performance, func(a, b Performance) int { return a.Failed - b.Failed })
		said = append(said, fmt.Sprintf("Some fits gave no usable estimate, and are left out of the measures: at worst %s, in %d of %s%s. See Failures.",
			p.Fit, p.Failed, plural(s.Replicates, "replicate"), in(p.Design)))
	}
	return said
}
