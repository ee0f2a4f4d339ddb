"""Why a case has no plan, and the smallest change that gives it one."""
