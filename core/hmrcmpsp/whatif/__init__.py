"""Questions that take many searches: why there is no plan, what a limit buys, and what to do now."""
