import { searchDistributors, searchRepositories } from "../../../depot/search/search-repositories.js";
import { searchRepository } from "../../../depot/search/search-units.js";
import { parseUnitCriteria } from "../../../formats/criteria/criteria.js";
import type { Route } from "../route.js";
import { searchRoutes, searchRoutesWith } from "../search-routes.js";
import { embeddingOf } from "./repositories.js";

export const SEARCH_ROUTES: readonly Route[] = [
  ...searchRoutes("repositories/search/", ({ home }, criteria, flag) =>
    searchRepositories(home.db, criteria, embeddingOf(flag)),
  ),
  ...searchRoutes("distributors/search/", ({ home }, criteria) => searchDistributors(home.db, criteria)),
  ...searchRoutesWith(
    parseUnitCriteria,
    "repositories/:repository/search/units/",
    ({ home, param }, criteria) => searchRepository(home, param("repository"), criteria),
  ),
];
