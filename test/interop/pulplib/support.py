"""What the scenarios share. The test that runs them sets the variables read here."""

import io
import os
import unittest

from pubtools.pulplib import (
    Client,
    Criteria,
    Distributor,
    FileRepository,
    YumRepository,
)

URL = os.environ["PULP_URL"]
ADMIN = ("admin", os.environ["PULP_PASSWORD"])
VERIFY = os.environ.get("PULP_CA", True)


def sample(*parts):
    return os.path.join(os.environ["SAMPLES"], *parts)


def rpm(name):
    (found,) = [one for one in os.listdir(sample("zoo")) if one.startswith(name + "-")]
    return sample("zoo", found)


def of_type(type_id):
    return Criteria.with_field("content_type_id", type_id)


def names(units):
    return sorted(unit.name for unit in units)


def distributors(kind, rsync_type, relative_url):
    return [
        Distributor(id=kind, type_id=kind, relative_url=relative_url),
        Distributor(id="cdn_distributor", type_id=rsync_type, relative_url=relative_url),
    ]


class Scenario(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        self.client = Client(URL, auth=ADMIN, verify=VERIFY)
        self.addCleanup(self.client.__exit__, None, None, None)

    def yum(self, repo_id, relative_url=None, **fields):
        given = distributors("yum_distributor", "rpm_rsync_distributor", relative_url or repo_id)
        return self.client.create_repository(YumRepository(id=repo_id, distributors=given, **fields)).result()

    def files(self, repo_id, **contents):
        given = distributors("iso_distributor", "iso_rsync_distributor", repo_id)
        repo = self.client.create_repository(FileRepository(id=repo_id, distributors=given)).result()
        self.wait(repo.upload_file(io.BytesIO(content), name) for name, content in contents.items())
        return repo

    def wait(self, futures):
        return [future.result() for future in list(futures)]

    def find(self, unit_class, **fields):
        clauses = [Criteria.with_field(name, value) for name, value in fields.items()]
        criteria = (
            Criteria.and_(Criteria.with_unit_type(unit_class), *clauses)
            if fields
            else Criteria.with_unit_type(unit_class)
        )
        return list(self.client.search_content(criteria))
