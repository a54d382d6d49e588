package truth

func init() {
	families["depletion"] = countFamily(func(c Case) []string { return brokenForPasses(c) })
}
