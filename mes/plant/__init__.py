"""Master data: products, machines, groups, routes, rates, changeovers and calendars."""
