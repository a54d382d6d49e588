package truth

func init() { families["nmix"] = countFamily(brokenForNMix) }

func brokenForNMix(c Case) []string {
	s, world := brokenForPasses(c), c.Scenario
	_, oneOccasion := c.Where["occasion"]
	oneOccasion = oneOccasion || len(world.Survey.Dates) == 1 && (world.Time.Years == 1 || len(world.Survey.Dates[0]) > len("MM-DD"))
	s.add(!oneOccasion, "Each visit's abundance is taken as independent, but the same fish and their young are counted again.")
	if world.Time.BurnInYears > 0 || !oneOccasion {
		s.add(c.option("mixture") != "negbin" && world.Recruitment.Model != "none", "Abundance is taken as Poisson, but it varies more than that among sites and years.")
	} else {
		s.add(c.option("mixture") != "negbin" && world.Population.NegbinSize > 0, "Abundance is taken as Poisson, but it is negative binomial.")
		s.addUnmodelled("Abundance", c.omitted(world.Population.Abundance, "abundance", false))
	}
	return s
}
