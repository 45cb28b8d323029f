"""Every call of pubtools-pulplib, against a running server. Each class needs an empty server."""

import datetime
import hashlib
import io
import json
import os
import socket
import tempfile
import threading
import time

import attr
import requests
from pubtools.pulplib import (
    Client,
    CopyOptions,
    Criteria,
    ErratumModule,
    ErratumPackage,
    ErratumPackageCollection,
    ErratumReference,
    ErratumUnit,
    FileSyncOptions,
    FileUnit,
    Matcher,
    ModulemdDefaultsUnit,
    ModulemdUnit,
    PublishOptions,
    PulpException,
    Repository,
    RpmUnit,
    TaskFailedException,
    YumRepoMetadataFileUnit,
    YumSyncOptions,
)
from pubtools.pulplib._impl.client.poller import TaskPoller
from support import ADMIN, URL, VERIFY, Scenario, names, of_type, rpm, sample

MOMENT = datetime.datetime(2024, 5, 1, 12)


def listing(name, version, release, module=None, arch="noarch", epoch="0"):
    package = ErratumPackage(
        name=name,
        epoch=epoch,
        version=version,
        release=release,
        arch=arch,
        filename=f"{name}-{version}-{release}.{arch}.rpm",
        src=f"{name}-{version}-{release}.src.rpm",
        md5sum="0" * 32,
        sha256sum="1" * 64,
    )
    return ErratumPackageCollection(name="collection-0", short="", module=module, packages=[package])


class Repositories(Scenario):
    def test_create_search_update_delete(self):
        fields = dict(created=MOMENT, eng_product_id=69, signing_keys=["A1B2C3D4"], arch="x86_64")
        binary = self.yum("el-os", "el/9/os", product_versions=["9.10", "9.2"], **fields)
        self.yum("el-debug", "el/9/debug", **fields)
        self.client.create_repository(Repository(id="plain")).result()
        self.files("docs")
        # A second creation meets a 409, and checks that the repository is as asked.
        self.assertEqual(self.yum("el-debug", "el/9/debug", **fields).relative_url, "el/9/debug")

        self.assertEqual(
            [repo.id for repo in self.client.search_repository()], ["docs", "el-debug", "el-os", "plain"]
        )
        criteria = Criteria.and_(
            Criteria.with_field("id", Matcher.regex("^el-")),
            Criteria.with_field("eng_product_id", Matcher.in_([69])),
            Criteria.or_(Criteria.with_field("notes.absent", Matcher.exists()), Criteria.with_id(["el-os"])),
        )
        self.assertEqual(list(self.client.search_repository(criteria)), [binary])
        self.assertEqual(binary.get_debug_repository().result().id, "el-debug")
        self.assertIsNone(binary.get_source_repository().result())

        changed = attr.evolve(
            binary, product_versions=["10"], include_in_download_service=True, population_sources=["a"]
        )
        self.client.update_repository(changed).result()
        self.assertEqual(self.client.get_repository("el-os").result(), changed)

        binary.publish().result()
        published = Criteria.with_field("last_publish", Matcher.less_than(datetime.datetime(2999, 1, 1)))
        found = [(one.repo_id, one.id) for one in self.client.search_distributor(published)]
        self.assertCountEqual(found, [("el-os", "yum_distributor"), ("el-os", "cdn_distributor")])

        binary.distributor("cdn_distributor").delete().result()
        stale, fresh = self.wait(self.client.get_repository("el-os") for _ in range(2))
        self.assertEqual([one.id for one in fresh.distributors], ["yum_distributor"])
        (task,) = fresh.delete().result()
        self.assertEqual((task.succeeded, task.repo_id), (True, "el-os"))
        self.assertEqual(stale.delete().result(), [])
        with self.assertRaises(PulpException):
            self.client.get_repository("el-os").result()
        self.assertEqual(list(self.client.search_task(Criteria.with_id(task.id))), [task])
        self.assertLessEqual(
            {"rpm", "srpm", "iso", "erratum"}, set(self.client.get_content_type_ids().result())
        )

    def test_locks_exclude_one_another(self):
        repo = self.files("locked")
        events = []

        def work(name):
            with repo.lock(name):
                events.append(name)
                time.sleep(0.2)
                events.append(name)

        threads = [threading.Thread(target=work, args=[name]) for name in "ab"]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertIn("".join(events), ["aabb", "bbaa"])
        notes = requests.get(f"{URL}/pulp/api/v2/repositories/locked/", auth=ADMIN).json()["notes"]
        self.assertEqual([name for name in notes if "lock" in name], [])
        repo.delete().result()


class Files(Scenario):
    def test_maintenance(self):
        self.files("redhat-maintenance")
        report = self.client.get_maintenance_report().result()
        self.assertEqual(list(report.entries), [])
        self.client.set_maintenance(report.add(["a", "b"], owner="me", message="why")).result()
        self.client.set_maintenance(self.client.get_maintenance_report().result().remove(["a"])).result()
        (entry,) = self.client.get_maintenance_report().result().entries
        self.assertEqual((entry.repo_id, entry.owner, entry.message), ("b", "me", "why"))

    def test_upload_update_publish_sync(self):
        repo = self.files("docs", empty=b"")
        # Three chunks, of the client's own size.
        large = os.urandom(1024 * 1024) * 21
        repo.upload_file(
            io.BytesIO(large), "isos/größe 1.iso", description="Disc", version="1.2", display_order=3
        ).result()
        (unit,) = self.find(FileUnit, sha256sum=hashlib.sha256(large).hexdigest())
        self.assertEqual(
            (unit.path, unit.size, unit.description, unit.display_order, unit.repository_memberships),
            ("isos/größe 1.iso", len(large), "Disc", 3.0, ["docs"]),
        )

        changed = attr.evolve(unit, description=None, cdn_path="/content/a.iso", cdn_published=MOMENT)
        self.client.update_content(changed).result()
        self.assertEqual(
            self.find(FileUnit, cdn_published=Matcher.less_than(datetime.datetime(2025, 1, 1))), [changed]
        )

        tasks = repo.publish(PublishOptions(force=True, clean=True, origin_only=False)).result()
        self.assertEqual([task.succeeded for task in tasks], [True, True])
        self.assertEqual(requests.get(f"{URL}/pulp/isos/docs/isos/größe 1.iso").content, large)
        notes = requests.get(f"{URL}/pulp/api/v2/repositories/docs/", auth=ADMIN).json()["notes"]
        self.assertEqual(
            json.loads(notes["ud_file_release_mappings_2"]), {"1.2": [{"filename": unit.path, "order": 3.0}]}
        )

        mirror = self.files("docs-mirror", stray=b"goes")
        mirror.sync(FileSyncOptions(feed=f"{URL}/pulp/isos/docs/", remove_missing=True)).result()
        self.assertEqual(sorted(one.path for one in mirror.file_content), ["empty", unit.path])

        with self.assertRaises(TaskFailedException) as caught:
            repo.upload_file(io.BytesIO(b"x"), "PULP_MANIFEST").result()
        self.assertIn("Give it another name", caught.exception.task.error_details)
        # The client deletes an upload only after a successful import.
        self.assertEqual(
            len(requests.get(f"{URL}/pulp/api/v2/content/uploads/", auth=ADMIN).json()["upload_ids"]), 1
        )


class Content(Scenario):
    def test_packages_are_searched_copied_and_removed(self):
        source, dest = self.yum("source"), self.yum("dest")
        self.wait(source.upload_rpm(rpm(name)) for name in ["bear", "cat", "dog", "wolf", "test-srpm01"])
        source.upload_rpm(rpm("lion"), cdn_path="/content/lion.rpm").result()
        self.assertEqual(names(source.rpm_content), ["bear", "cat", "dog", "lion", "wolf"])
        self.assertEqual(names(source.srpm_content), ["test-srpm01"])

        (lion,) = self.find(RpmUnit, name="lion")
        with open(rpm("lion"), "rb") as file:
            content = file.read()
        self.assertEqual(
            [lion.md5sum, lion.sha1sum, lion.sha256sum],
            [hashlib.new(algorithm, content).hexdigest() for algorithm in ["md5", "sha1", "sha256"]],
        )
        self.assertEqual((lion.filename, lion.cdn_path), ("lion-0.4-1.noarch.rpm", "/content/lion.rpm"))
        self.assertIn("wolf", names(lion.requires))
        self.assertEqual(lion.get_files(), ["/tmp/lion.txt"])
        self.assertIn(lion, self.find(RpmUnit, signing_key=Matcher.in_([lion.signing_key])))

        projected = Criteria.with_unit_type(RpmUnit, unit_fields=["sha256sum", "cdn_path"])
        for page in [self.client.search_content(projected), source.search_content(projected)]:
            self.assertEqual(
                [(one.cdn_path, one.filename) for one in page if one.name == "lion"], [(lion.cdn_path, None)]
            )

        cats = Criteria.and_(
            Criteria.with_unit_type(RpmUnit), Criteria.with_field("name", Matcher.in_(["cat", "lion"]))
        )
        (task,) = self.client.copy_content(
            source, dest, cats, CopyOptions(require_signed_rpms=False)
        ).result()
        self.assertEqual(names(task.units), ["cat", "lion"])
        self.assertEqual(self.find(RpmUnit, name="lion")[0].repository_memberships, ["dest", "source"])
        self.client.copy_content(source, dest).result()
        self.assertEqual(len(dest.remove_content(cats, limit=1).result()[0].units), 1)
        self.assertEqual(len(dest.remove_content().result()[0].units), 5)
        self.assertEqual(dest.remove_content().result()[0].units, [])

    def test_errata_read_back_and_are_revised(self):
        repo = self.yum("errata")
        repo.upload_erratum(ErratumUnit(id="BARE-1")).result()
        (bare,) = self.find(ErratumUnit, id="BARE-1")
        self.assertEqual((bare.title, bare.version, bare.updated), (None, None, None))

        module = ErratumModule(name="m", stream="1", version="9007199254740993", context="c0", arch="noarch")
        erratum = ErratumUnit(
            id="RHSA-2024:0001",
            version="1",
            type="security",
            status="final",
            from_="security@example.com",
            title="Ärger & <more>",
            description="Two\nlines\n",
            issued="2024-05-01",
            updated="2024-05-01 12:00:00 UTC",
            reboot_suggested=True,
            content_types=["rpm"],
            container_list=[{"app": {"digest": "sha256:1", "images": {"amd64": {"digest": "sha256:2"}}}}],
            references=[ErratumReference(href="https://example.com/1", id=None, title="1", type="self")],
            pkglist=[listing("bear", "4.1", "1", module)],
        )
        repo.upload_erratum(erratum).result()
        (stored,) = self.find(ErratumUnit, id=erratum.id)
        self.assertEqual(attr.evolve(stored, unit_id=None, repository_memberships=None), erratum)

        for version, title in [("2", "Revised"), ("2", "Stale")]:
            repo.upload_erratum(attr.evolve(erratum, version=version, title=title)).result()
        self.assertEqual(
            self.find(ErratumUnit, id=erratum.id), [attr.evolve(stored, version="2", title="Revised")]
        )


class Release(Scenario):
    """Leaves `zoo`, `modular` and a synced `mirror` published, for dnf."""

    def test_publish_and_sync(self):
        zoo, modular = self.yum("zoo"), self.yum("modular")
        birds = ["cockateel", "penguin", "stork", "bear", "dolphin", "lion", "tiger", "wolf"]
        erratum = ErratumUnit(id="RHBA-2024:0002", type="bugfix", pkglist=[listing("bear", "4.1", "1")])
        self.wait(
            [
                *(zoo.upload_rpm(rpm(name)) for name in birds),
                zoo.upload_rpm(sample("zoo", "duck-0.6-1.noarch.rpm")),
                zoo.upload_erratum(erratum),
                zoo.upload_comps_xml(sample("zoo", "comps.xml")),
                zoo.upload_metadata(sample("zoo", "productid"), "productid"),
                modular.upload_modules(sample("zoo-modular", "modules.yaml")),
                modular.upload_rpm(sample("zoo-modular", "nodejs-10.11.0-1.module_2200+adbac02b.x86_64.rpm")),
            ]
        )
        self.assertEqual(len(list(zoo.search_content(of_type("package_group")))), 2)
        self.assertEqual([one.data_type for one in self.find(YumRepoMetadataFileUnit)], ["productid"])
        (nodejs,) = self.find(ModulemdUnit, name="nodejs", stream="10")
        self.assertEqual(nodejs.version, 20180920144631)
        self.assertIn("nodejs-10.11.0-1.module_2200+adbac02b.x86_64.rpm", nodejs.artifacts_filenames)

        defaults = (
            "document: modulemd-defaults\nversion: 1\ndata: {module: dwm, profiles: {'6.0': [default]}}\n"
        )
        modular.upload_modules(io.StringIO(defaults)).result()
        (unit,) = self.find(ModulemdDefaultsUnit, name="dwm")
        self.assertEqual((unit.repo_id, unit.stream, unit.profiles), ("modular", None, {"6.0": ["default"]}))
        self.wait([zoo.publish(), modular.publish()])

        mirror = self.yum("mirror")
        mirror.sync(
            YumSyncOptions(feed=f"{URL}/pulp/repos/zoo/", skip=["srpm"], retain_old_count=0, max_downloads=2)
        ).result()
        self.assertEqual(names(mirror.rpm_content), names(zoo.rpm_content))
        mirror.publish().result()
        # Every unit of every type must pass the client's schemas.
        self.assertGreater(len(list(self.client.search_content())), 25)


class Tasks(Scenario):
    def test_load_report_and_cancel(self):
        repo = self.yum("stuck")
        with socket.create_server(("127.0.0.1", 0)) as feed:
            sync = repo.sync(YumSyncOptions(feed=f"http://127.0.0.1:{feed.getsockname()[1]}/"))
            connection, _ = feed.accept()
            (task,) = self.client.search_task(Criteria.with_field("tags", "pulp:action:sync"))
            self.assertFalse(task.completed)

            # A client asks for the load after five idle minutes, so this one is given a faster clock.
            session = requests.Session()
            session.auth = ADMIN
            clock = (MOMENT + datetime.timedelta(minutes=6 * step) for step in range(10))
            with self.assertLogs("pubtools.pulplib", "INFO") as logs:
                poller = TaskPoller(session, URL, timer=lambda: next(clock))
                with poller.lock:
                    poller.log_if_inactive()
            # The client's own thread may log meanwhile.
            self.assertIn("1 running, 0 waiting", "\n".join(logs.output))

            # The client knows which task to cancel only once it has the call report.
            with self.assertLogs("pubtools.pulplib", "DEBUG") as logs:
                time.sleep(1)
                self.assertTrue(sync.cancel())
            self.assertIn(f"Cancelled Pulp task: {task.id}", "\n".join(logs.output))
            repo.publish().result()
            connection.close()
        (task,) = self.client.search_task(Criteria.with_id(task.id))
        self.assertIn("was canceled", task.error_summary)


class Certificate(Scenario):
    def test_login_gives_a_certificate_that_the_client_can_use(self):
        self.files("docs")
        login = requests.post(f"{URL}/pulp/api/v2/actions/login/", auth=ADMIN, verify=VERIFY).json()
        with tempfile.NamedTemporaryFile("w") as pem:
            pem.write(login["key"] + login["certificate"])
            pem.flush()
            with Client(URL, cert=pem.name, verify=VERIFY) as client:
                repo = client.get_repository("docs").result()
                repo.upload_file(io.BytesIO(b"sent over TLS"), "a.txt").result()
                repo.publish().result()
        self.assertEqual(requests.get(f"{URL}/pulp/isos/docs/a.txt", verify=VERIFY).text, "sent over TLS")

        with Client(URL, verify=VERIFY) as stranger, self.assertRaises(requests.HTTPError) as caught:
            stranger.get_repository("docs").result()
        self.assertEqual(caught.exception.response.status_code, 401)
