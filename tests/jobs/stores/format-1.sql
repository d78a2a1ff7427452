-- An embedded store of format 1, as a killed service left it, with a job in every status.
BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('613ace87-8816-4e8a-95c8-5d8ec0de783e','1',1797752388000,1797752388000,'fluxdesign');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE fluxdesign_jobs (
	serial INTEGER NOT NULL, 
	id TEXT NOT NULL, 
	owner TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	idempotency_key TEXT, 
	fingerprint TEXT NOT NULL, 
	status TEXT NOT NULL, 
	created DOUBLE NOT NULL, 
	started DOUBLE, 
	finished DOUBLE, 
	fraction DOUBLE NOT NULL, 
	best_value DOUBLE, 
	attempts INTEGER NOT NULL, 
	claim TEXT, 
	error TEXT, 
	result TEXT, 
	PRIMARY KEY (serial), 
	UNIQUE (owner, idempotency_key), 
	UNIQUE (id)
);
INSERT INTO "fluxdesign_jobs" VALUES(1,'ba19528d23293ebeee826e96fdc3466a','','optimize','954418a6d4926de416769db51323b885a07f8873ea518e204dc01529398a1a69','0de6010ac0c91d650b5799d1a30ed37bdc8cbd0f0b0152c600f05ee163158679','successful',1.7977523886590077877e+09,1.79775238872100710874e+09,1.79775238873899126054e+09,1.0,8.75824288600560163509e-01,1,'1e4d1f15f3fd4a52',NULL,'{"format":1,"body":{"evaluation":{"size":6,"criteria":{"d_trend":{"value":4.325254088534881,"log_value":1.464470887452392,"relative_error":null},"d_covariance":{"value":0.0004336039399390517,"log_value":-7.743379021304817,"relative_error":null},"d_all":{"value":0.0018754472140262164,"log_value":-6.278908133852425,"relative_error":null},"imspe":{"value":0.8758242886005602,"log_value":null,"relative_error":null},"entropy":{"value":8.407770093289194,"log_value":null,"relative_error":null}},"information":{"parameters":["mean","rate_x","rate_y"],"matrix":[[4.32525408853488,0.0,0.0],[0.0,0.057886314512863545,0.0002603973539592256],[0.0,0.0002603973539592256,0.007491783686187684]],"standard_errors":[0.4808329128648642,4.156674381033372,11.55423882391291]},"warnings":[]},"explanation":"Equal spacing from corner to corner is optimal among grids of this shape that include the corners: the IMSPE of an Ornstein-Uhlenbeck field with a constant mean and no nugget is Schur-convex in the gaps of a grid that includes the corners. Free levels or free points can do better.","indices":null,"seed":0,"warnings":[],"design":{"type":"grid","levels":[[0.0,0.5,1.0],[0.0,1.0]]},"optimality":"proved","scenarios":null}}');
INSERT INTO "fluxdesign_jobs" VALUES(2,'6f27d2d32729d5678f9c0755b5f333c4','','optimize','944f7aed6d731898320662ce4e8af97b1c3426396cbc97bdc6b21524a30953f1','a3a448e8b6d50575e732fdad2fadc365e0e733e85aec5764079da86a1e62606b','successful',1.79775238877701163285e+09,1.79775238883301615713e+09,1.79775238890801072116e+09,1.0,1.11171373550232188698e+00,1,'0de020130bcfcfa8',NULL,'{"format":1,"body":{"evaluation":{"size":2,"criteria":{"d_trend":{"value":1.9051482536448665,"log_value":0.6445598289862032,"relative_error":null},"d_covariance":{"value":0.0,"log_value":null,"relative_error":null},"d_all":{"value":0.0,"log_value":null,"relative_error":null},"imspe":{"value":1.1117137355023219,"log_value":null,"relative_error":null},"entropy":{"value":2.8366361517248655,"log_value":null,"relative_error":null}},"information":{"parameters":["mean","rate_x","rate_y"],"matrix":[[1.9051482536448665,0.0,0.0],[0.0,0.0006243153071823072,0.0006243153071823072],[0.0,0.0006243153071823072,0.0006243153071823074]],"standard_errors":[0.7244953651914773,null,null]},"warnings":[{"code":"not_identifiable","message":"d_covariance, d_all: this design cannot tell the estimated parameters apart. Add points, vary every axis on its own, or estimate fewer parameters.","pointer":"/design"}]},"explanation":"Every allowed choice of 2 of the 3 candidates was scored.","indices":[0,2],"seed":0,"warnings":[],"design":{"type":"points","points":[[0.0,0.0],[0.5,0.5]]},"optimality":"proved","scenarios":[{"model":0,"value":0.5887558538839015,"efficiency":0.9999999999999998},{"model":1,"value":1.3066332529333973,"efficiency":1.0}]}}');
INSERT INTO "fluxdesign_jobs" VALUES(3,'6423adc045a8c77f52e01207cfce36d9','','fit','f37496ab8b80e8156d051425b8abb294c2748a39e29209c6fdb582097de9f0f1','1c3eb036048d9281a21bef5c2070344c518cc40925b35ec928aa7a6ae9bc3cd9','successful',1.79775238894599080088e+09,1.79775238901000165934e+09,1.79775238910499215129e+09,1.0,NULL,1,'82dab21309d8799f',NULL,'{"format":1,"body":{"model":{"covariance":{"family":"matern32","rates":[0.46838869646479425],"variance":0.8223157078133357,"nugget":0.03165635628795666,"estimate":["rates"]},"trend":{"type":"constant"}},"identified":false,"ranges":[2.134978934264618],"trend_coefficients":{"mean":1.5469572180697682},"log_likelihood":-8.38627375634795,"standard_errors":{"mean":0.5849471058064972,"rate_depth":0.229215484706812,"variance":0.6353852799305691,"nugget":0.02479723083270953},"leave_one_out":{"rmse":0.287706952177864,"mean_z":0.015166600401683612,"sd_z":1.0058871423144804,"residuals":[-0.2525576955322725,-0.12079137104723132,0.2879881565986425,-0.30141669881196104,0.3728212827237567,-0.15390335373208644,0.2331153970428527,-0.27526493930514484,0.269049797109939,-0.06612558853822562,-0.2939794518150681,0.3297312757795927,-0.38156634958374225,0.17121752675674753,-0.19972449160017766,0.5410533774106219],"z":[-0.6404422094043721,-0.45617864465854274,1.0885989274509502,-1.142845903601953,1.4137122585419934,-0.5835991802519233,0.8839810468488761,-1.0438154648649631,1.0202474014709584,-0.25075034820103903,-1.1147656170563025,1.250317962506699,-1.4467398166488916,0.6472044482300022,-0.7542761299369654,1.3720168760024112]},"scenarios":[{"covariance":{"family":"matern32","rates":[0.46838869646479425],"variance":0.8223157078133357,"nugget":0.03165635628795666,"estimate":["rates"]},"trend":{"type":"constant"}},{"covariance":{"family":"matern32","rates":[1.2191208495027188],"variance":0.3718743265634077,"nugget":0.018630290382186193,"estimate":["rates"]},"trend":{"type":"constant"}},{"covariance":{"family":"matern32","rates":[0.23472867697490984],"variance":1.968594918732511,"nugget":0.06265499366903854,"estimate":["rates"]},"trend":{"type":"constant"}},{"covariance":{"family":"matern32","rates":[0.5211305677689224],"variance":0.40145889366656035,"nugget":0.08464943228996923,"estimate":["rates"]},"trend":{"type":"constant"}},{"covariance":{"family":"matern32","rates":[0.41402409462779394],"variance":2.2464062677093617,"nugget":0.012104585316455559,"estimate":["rates"]},"trend":{"type":"constant"}}],"warnings":[{"code":"few_points","message":"16 points are too few to pin a covariance down, which takes 30 at the least, and the standard errors are rough. Plan with the scenarios as robust models, not with this model alone.","pointer":"/points"}]}}');
INSERT INTO "fluxdesign_jobs" VALUES(4,'40e8261648e074bd5d3c8168cf5f6d7e','','sample-size','b6569db9bbb4d485d98626478559491d157f9a428c0946a890c777966596f572','0cbc4668a44ced8f5bdde91dc5027199d22fc65732cfcd82f9ef23b7d03222ed','successful',1.79775238913198852535e+09,1797752389.18401,1.79775238927099418641e+09,1.0,NULL,1,'9f122771cf5a0d0d',NULL,'{"format":1,"body":{"evaluation":{"size":3,"criteria":{"d_trend":{"value":2.526777102327023,"log_value":0.9269446180759977,"relative_error":null},"d_covariance":{"value":8.89608040372132e-6,"log_value":-11.629899782308794,"relative_error":null},"d_all":{"value":0.00002247841226458318,"log_value":-10.702955164232796,"relative_error":null},"imspe":{"value":0.8417617341070721,"log_value":null,"relative_error":null},"entropy":{"value":4.244206877099833,"log_value":null,"relative_error":null}},"information":{"parameters":["mean","rate_x","rate_y"],"matrix":[[2.526777102327023,0.0,0.0],[0.0,0.004225175615314557,0.00299266245616298],[0.0,0.00299266245616298,0.00422517561531456]],"standard_errors":[0.6290954348694696,21.79330177411393,21.793301774113928]},"warnings":[]},"explanation":"3 new points can meet the target. No smaller design that was found does.","indices":null,"seed":0,"warnings":[],"reached":true,"size":3,"design":{"type":"points","points":[[0.19587283238256598,0.5710836579793992],[0.5710836579793992,0.195872832382566],[0.7887673299143951,0.7887673299143952]]},"curve":[{"size":1,"value":1.4635317794924405,"met":false},{"size":2,"value":1.0082714984789625,"met":false},{"size":3,"value":0.8417617341070721,"met":true}]}}');
INSERT INTO "fluxdesign_jobs" VALUES(5,'53955db9ffb730d6ad0352782e56061f','','optimize','4b5c8a3ce555e589734bece5bcb240c6ddb2518c71bcecee3a871161fc8ee3b8','fbbedb24d2406253f9043d31b70916377b4337a43d88e967eee8cf0f89e01f5e','failed',1.79775238929698467256e+09,1.7977523893570125103e+09,1.79775238964600706098e+09,3.48923365124187645491e-01,NULL,1,'17106630520b73f9','{"format":1,"body":{"type":"about:blank","title":"Unprocessable Entity","status":422,"code":"infeasible","detail":"The search found no way to place 6 points 0.7 apart. Ask for fewer points, lower min_distance, or raise the effort.","errors":[{"pointer":"/search","detail":"The search found no way to place 6 points 0.7 apart. Ask for fewer points, lower min_distance, or raise the effort."}]}}',NULL);
INSERT INTO "fluxdesign_jobs" VALUES(6,'7dd2479cce6fde758e8c90ab7ed7b1b3','','optimize',NULL,'3e21807068341315e647c52a1f3970fa46ecd3620db390c4bd266d277e66d849','running',1797752389.68101,1.79775238973898601529e+09,NULL,0.0796498678031051,1.123066962277776426e+01,1,'ff1bac8e91c11d3f',NULL,NULL);
INSERT INTO "fluxdesign_jobs" VALUES(7,'d979393c39a06fa7492bd12691c6312a','','optimize',NULL,'cb81fca06d5f9ab577f0bfd49a34c814c942634a02802d248ad782a73ca3a87f','dismissed',1.79775238997599935532e+09,NULL,1.79775238998698282241e+09,0.0,NULL,0,NULL,NULL,NULL);
INSERT INTO "fluxdesign_jobs" VALUES(8,'8e9a307530f5a88c47d7a38ec98f0372','','optimize',NULL,'cb81fca06d5f9ab577f0bfd49a34c814c942634a02802d248ad782a73ca3a87f','accepted',1.79775238999700093267e+09,NULL,NULL,0.0,NULL,0,NULL,NULL,NULL);
CREATE TABLE fluxdesign_requests (
	id TEXT NOT NULL, 
	request TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(id) REFERENCES fluxdesign_jobs (id) ON DELETE CASCADE
);
INSERT INTO "fluxdesign_requests" VALUES('ba19528d23293ebeee826e96fdc3466a','{"format":1,"body":{"region":{"axes":[{"name":"x","min":0.0,"max":1.0,"unit":null},{"name":"y","min":0.0,"max":1.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"model":{"covariance":{"family":"ou","rates":[3.0,3.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},"seed":0,"effort":"quick","time_limit":null,"robust":null,"criterion":"imspe","search":{"shape":[3,2],"min_gap":null,"type":"grid","boundary":"pinned"}}}');
INSERT INTO "fluxdesign_requests" VALUES('6f27d2d32729d5678f9c0755b5f333c4','{"format":1,"body":{"region":{"axes":[{"name":"x","min":0.0,"max":1.0,"unit":null},{"name":"y","min":0.0,"max":1.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"model":{"covariance":{"family":"ou","rates":[3.0,3.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},"seed":0,"effort":"quick","time_limit":null,"robust":{"rule":"mean","models":[{"covariance":{"family":"ou","rates":[1.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},{"covariance":{"family":"ou","rates":[5.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}}],"weights":null},"criterion":"imspe","search":{"type":"points","size":2,"fixed":null,"candidates":[[0.0,0.0],[1.0,1.0],[0.5,0.5]],"min_distance":0.0}}}');
INSERT INTO "fluxdesign_requests" VALUES('6423adc045a8c77f52e01207cfce36d9','{"format":1,"body":{"region":{"axes":[{"name":"depth","min":0.0,"max":8.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"points":[[0.0],[0.5],[1.0],[1.5],[2.0],[2.5],[3.0],[3.5],[4.0],[4.5],[5.0],[5.5],[6.0],[6.5],[7.0],[7.5]],"values":[1.1,1.5,2.2,2.3,2.9,2.6,2.5,1.8,1.6,0.9,0.4,0.6,0.3,0.9,1.2,1.9],"family":"matern32","isotropic":false,"nugget":true,"trend":{"type":"constant"},"method":"ml"}}');
INSERT INTO "fluxdesign_requests" VALUES('40e8261648e074bd5d3c8168cf5f6d7e','{"format":1,"body":{"region":{"axes":[{"name":"x","min":0.0,"max":1.0,"unit":null},{"name":"y","min":0.0,"max":1.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"model":{"covariance":{"family":"ou","rates":[3.0,3.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},"seed":0,"effort":"quick","time_limit":null,"robust":null,"criterion":null,"search":{"type":"points","size":4,"fixed":null,"candidates":null,"min_distance":0.0},"target":{"imspe":0.9,"standard_errors":{}}}}');
INSERT INTO "fluxdesign_requests" VALUES('53955db9ffb730d6ad0352782e56061f','{"format":1,"body":{"region":{"axes":[{"name":"x","min":0.0,"max":1.0,"unit":null},{"name":"y","min":0.0,"max":1.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"model":{"covariance":{"family":"ou","rates":[3.0,3.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},"seed":0,"effort":"quick","time_limit":null,"robust":null,"criterion":"imspe","search":{"type":"points","size":6,"fixed":null,"candidates":null,"min_distance":0.7}}}');
INSERT INTO "fluxdesign_requests" VALUES('7dd2479cce6fde758e8c90ab7ed7b1b3','{"format":1,"body":{"region":{"axes":[{"name":"x","min":0.0,"max":1.0,"unit":null},{"name":"y","min":0.0,"max":1.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"model":{"covariance":{"family":"ou","rates":[3.0,3.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},"seed":0,"effort":"standard","time_limit":null,"robust":null,"criterion":"entropy","search":{"type":"points","size":8,"fixed":null,"candidates":null,"min_distance":0.0}}}');
INSERT INTO "fluxdesign_requests" VALUES('d979393c39a06fa7492bd12691c6312a','{"format":1,"body":{"region":{"axes":[{"name":"x","min":0.0,"max":1.0,"unit":null},{"name":"y","min":0.0,"max":1.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"model":{"covariance":{"family":"ou","rates":[3.0,3.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},"seed":0,"effort":"quick","time_limit":null,"robust":null,"criterion":"imspe","search":{"type":"points","size":3,"fixed":null,"candidates":null,"min_distance":0.0}}}');
INSERT INTO "fluxdesign_requests" VALUES('8e9a307530f5a88c47d7a38ec98f0372','{"format":1,"body":{"region":{"axes":[{"name":"x","min":0.0,"max":1.0,"unit":null},{"name":"y","min":0.0,"max":1.0,"unit":null}],"polygon":null,"targets":null,"crs":null},"model":{"covariance":{"family":"ou","rates":[3.0,3.0],"variance":1.0,"nugget":0.0,"estimate":["rates"]},"trend":{"type":"constant"}},"seed":0,"effort":"quick","time_limit":null,"robust":null,"criterion":"imspe","search":{"type":"points","size":3,"fixed":null,"candidates":null,"min_distance":0.0}}}');
CREATE TABLE fluxdesign_workers (
	id TEXT NOT NULL, 
	expires DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "fluxdesign_workers" VALUES('9f170675c3328041',1.79775239962500548362e+09);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('53955db9ffb730d6ad0352782e56061f',1,'work_on','null',NULL,NULL,1797752389355,1797752389647,'portable_json','fluxdesign',1797752389000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('709E4CC1D6F1F276FF48AF861ED158CA','jobs',NULL,1,NULL,NULL,1,0,0.05,1797752385000,1797752388575,'fluxdesign',NULL,NULL,NULL,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('53955db9ffb730d6ad0352782e56061f','{"namedArgs":{},"positionalArgs":["53955db9ffb730d6ad0352782e56061f"]}',1797752389000);
INSERT INTO "workflow_input" VALUES('7dd2479cce6fde758e8c90ab7ed7b1b3','{"namedArgs":{},"positionalArgs":["7dd2479cce6fde758e8c90ab7ed7b1b3"]}',1797752389000);
INSERT INTO "workflow_input" VALUES('d979393c39a06fa7492bd12691c6312a','{"namedArgs":{},"positionalArgs":["d979393c39a06fa7492bd12691c6312a"]}',1797752389000);
INSERT INTO "workflow_input" VALUES('8e9a307530f5a88c47d7a38ec98f0372','{"namedArgs":{},"positionalArgs":["8e9a307530f5a88c47d7a38ec98f0372"]}',1797752389000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('53955db9ffb730d6ad0352782e56061f','null',NULL,1797752389000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('53955db9ffb730d6ad0352782e56061f','SUCCESS','solve',NULL,NULL,NULL,NULL,NULL,NULL,'9f170675c3328041',1797752389000,1797752389000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797752389000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797752389000,'null',NULL,NULL,0,'fluxdesign','f0099fb4-7558-4ce1-b086-60b7ce7c496c',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('7dd2479cce6fde758e8c90ab7ed7b1b3','PENDING','solve',NULL,NULL,NULL,NULL,NULL,NULL,'9f170675c3328041',1797752389000,1797752389000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797752389000,NULL,0,NULL,NULL,'ba78dffb-a94c-4c7d-812c-60810941d79f',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'fluxdesign','5d834656-e5c2-4648-9acf-4db913e50179',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('d979393c39a06fa7492bd12691c6312a','ENQUEUED','solve',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797752389000,1797752389000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'fluxdesign','2cc3a970-0813-4602-9561-e371280a4766',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('8e9a307530f5a88c47d7a38ec98f0372','ENQUEUED','solve',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797752389000,1797752389000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'fluxdesign','ca48be6e-ebae-4478-b29f-f1ac126c07b8',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX fluxdesign_jobs_by_status ON fluxdesign_jobs (status, finished);
CREATE INDEX fluxdesign_jobs_by_owner ON fluxdesign_jobs (owner, serial);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;
